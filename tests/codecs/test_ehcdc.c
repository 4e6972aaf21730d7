/* E-HCDC against a plain reading of its layout, and blocks that break its rules. */
#include "blocks.h"

#include <stdlib.h>

#include "common/call.h"
#include "common/levels.h"
#include "common/loops.h"

#define WAITING UINT16_MAX

/* Gives each rank that equals `from` the value `base` plus its next `width` bits. */
static void read_plane(bit_reader *in, uint16_t *ranks, size_t count, unsigned from, unsigned width,
                       unsigned base) {
    for (size_t i = 0; i < count; i++)
        if (ranks[i] == from)
            ranks[i] = (uint16_t)(base + take_bits(in, width));
    assert_int_equal(take_bits(in, (unsigned)(-in->position % 8)), 0);
}

static void check_layout(block made, const uint8_t *data, size_t size) {
    unsigned groups = made.bytes[1], used = made.bytes[2] + 1U;
    const uint8_t *symbols = made.bytes + 3;
    bit_reader in = read_bits_from(symbols + used, made.size - 3 - used);
    uint64_t bits = 0;
    for (size_t done = 0; done < size; done += RUN_SIZE) {
        static uint16_t ranks[RUN_SIZE];
        size_t count = min_size(size - done, RUN_SIZE);
        unsigned last_width = used > 16 * groups ? bits_to_tell(used - 16 * groups) : 0;
        memset(ranks, 0xFF, sizeof ranks);
        for (unsigned group = 0; group < groups; group++) {
            read_plane(&in, ranks, count, WAITING, 1, WAITING - 1);
            read_plane(&in, ranks, count, WAITING - 1, 4, 16 * group);
        }
        read_plane(&in, ranks, count, WAITING, last_width, 16 * groups);
        for (size_t i = 0; i < count; i++) {
            assert_true(ranks[i] < used && symbols[ranks[i]] == data[done + i]);
            bits += ranks[i] < 16 * groups ? ranks[i] / 16U + 5 : groups + last_width;
        }
    }
    assert_int_equal(bytes_taken(&in), in.size);
    assert_int_equal(made.payload_bits, bits);
}

static void every_m_has_the_layout_and_auto_takes_the_best(void **state) {
    (void)state;
    uint64_t seed = 23;
    for (int round = 0; round < 40; round++) {
        size_t size = 1 + varied_size(&seed);
        uint8_t *data = must_alloc(size);
        fill_varied(&seed, data, size);
        uint64_t best = UINT64_MAX;
        for (int groups = 1; groups <= 15; groups++) {
            block made = round_trip(method_of("ehcdc:m=%d", groups), data, size);
            check_layout(made, data, size);
            best = made.payload_bits < best ? made.payload_bits : best;
            free(made.bytes);
        }
        assert_int_equal(bits_of(method_of("ehcdc"), data, size), best);
        free(data);
    }
}

static void loops_go_on_while_they_pay(void **state) {
    (void)state;
    static uint8_t data[20000];
    block constant = round_trip(method_of("ehcdc:k=auto"), data, sizeof data);
    assert_in_range(constant.bytes[0], 10, MAX_LOOPS);
    assert_in_range(constant.size, 1, 500);

    uint64_t seed = 29;
    fill_random(&seed, data, sizeof data);
    block noise = round_trip(method_of("ehcdc:k=auto"), data, sizeof data);
    assert_int_equal(noise.size, 1 + sizeof data);
    block forced = round_trip(method_of("ehcdc:m=15,k=16"), data, sizeof data);
    assert_in_range(forced.bytes[0], 1, MAX_LOOPS);
    assert_in_range(forced.payload_bits / 8, sizeof data, loop_size_limit(sizeof data));
    free(constant.bytes);
    free(noise.bytes);
    free(forced.bytes);
}

static void the_documented_example_has_these_bytes(void **state) {
    (void)state;
    const uint8_t expected[] = {0x01, 0x01, 0x02, 'a', 'n', 'b', 0x00, 0x02, 0x01, 0x01};
    block made = round_trip(method_of("ehcdc"), "banana", 6);
    assert_int_equal(made.size, sizeof expected);
    assert_memory_equal(made.bytes, expected, sizeof expected);
    free(made.bytes);
}

static void a_bad_block_is_named(void **state) {
    (void)state;
    static const struct {
        uint8_t bytes[12];
        size_t size;
        const char *cause;
    } cases[] = {
        {{1, 1, 1, 'a', 'b', 0, 1}, 7, "accepted"},
        {{1, 1, 1, 'a', 'b', 0}, 6, CAUSE_SHORT_PAYLOAD},
        {{1, 1, 1, 'a', 'b', 0, 1, 0}, 8, CAUSE_LONG_PAYLOAD},
        {{1, 1, 1, 'a'}, 4, CAUSE_SHORT_TABLE},
        {{1, 1, 1, 'a', 'b', 0, 2}, 7, CAUSE_UNUSED_CODEWORD},
        {{1, 1, 1, 'a', 'b', 1}, 6, CAUSE_UNUSED_CODEWORD},
        {{1, 1, 1, 'a', 'b', 0, 0x11}, 7, CAUSE_PADDING},
        {{1, 1, 1, 'a', 'a', 0, 1}, 7, "the code table lists a byte twice"},
        {{1, 0, 1, 'a', 'b', 0, 1}, 7, "the number of groups is not from 1 to 15"},
        {{1, 16, 1, 'a', 'b', 0, 1}, 7, "the number of groups is not from 1 to 15"},
        {{2, 1, 0, 'a', 0xFF, 0x7F, 1, 0, 0}, 9, CAUSE_LOOP_SIZE},
        {{17}, 1, CAUSE_LOOP_COUNT},
        {{0, 'a'}, 2, "accepted"},
        {{0}, 1, CAUSE_SHORT_PAYLOAD},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *cause =
            decode_block(method_of("ehcdc").codec, cases[i].bytes, cases[i].size, NULL, 1);
        assert_string_equal(cause ? cause : "accepted", cases[i].cause);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_m_has_the_layout_and_auto_takes_the_best),
        cmocka_unit_test(loops_go_on_while_they_pay),
        cmocka_unit_test(the_documented_example_has_these_bytes),
        cmocka_unit_test(a_bad_block_is_named),
    };
    return cmocka_run_group_tests(tests, open_builtins, close_builtins);
}
