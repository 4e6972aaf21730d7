/* HCDC against its definition, worked one bit at a time, and blocks that break its rules. */
#include "blocks.h"

#include <stdlib.h>

#include "common/call.h"
#include "common/loops.h"
#include "hcdc/loop.h"

#define MAX_TEXT 300
#define MAX_BITS (16 * MAX_TEXT + 4096)

typedef struct bit_list {
    uint8_t bits[MAX_BITS];
    size_t size;
} bit_list;

static void append(bit_list *list, size_t value, unsigned count) {
    assert_true(list->size + count <= MAX_BITS);
    while (count-- > 0)
        list->bits[list->size++] = value >> count & 1;
}

static size_t bit_at(const bit_list *list, size_t index) {
    return index < list->size ? list->bits[index] : 0;
}

static void plain_loop(const bit_list *in, unsigned parity, bit_list *out) {
    unsigned width = word_bits(parity);
    for (size_t start = 0; start < in->size; start += width) {
        size_t syndrome = 0;
        for (size_t position = 1; position <= width; position++)
            syndrome ^= position * bit_at(in, start + width - position);
        append(out, syndrome != 0, 1);
        for (size_t position = width; position > 0; position--)
            if (syndrome || position & (position - 1))
                append(out, bit_at(in, start + width - position), 1);
    }
}

static void adaptive_loop(const bit_list *in, unsigned parity, bit_list *out) {
    static size_t words[MAX_BITS], counts[1 << 15], distinct[MAX_BITS];
    size_t width = word_bits(parity), size = (in->size + width - 1) / width, used = 0;
    memset(counts, 0, sizeof *counts << width);
    for (size_t i = 0; i < size; i++) {
        words[i] = 0;
        for (size_t bit = 0; bit < width; bit++)
            words[i] = 2 * words[i] + bit_at(in, i * width + bit);
        if (counts[words[i]]++ == 0)
            distinct[used++] = words[i];
    }
    for (size_t i = 0; i < size; i++) {
        size_t rank = 0, word = words[i], valid = (size_t)1 << data_bits(parity);
        for (const size_t *other = distinct; other < distinct + used; other++)
            rank += counts[*other] != counts[word] ? counts[*other] > counts[word] : *other < word;
        append(out, rank >= valid, 1);
        append(out, rank < valid ? rank : rank - valid,
               rank < valid ? data_bits(parity) : word_bits(parity));
    }
}

static void check_definition(const uint8_t *data, size_t size, unsigned parity, bool adaptive,
                             unsigned loops) {
    bit_list list = {.size = 0};
    unsigned width = 7;
    for (size_t i = 0; i < size; i++)
        width = data[i] > 127 ? 8 : width;
    for (size_t i = 0; i < size; i++)
        append(&list, data[i], width);
    for (unsigned loop = 0; loop < loops; loop++) {
        bit_list next = {.size = 0};
        (adaptive ? adaptive_loop : plain_loop)(&list, parity, &next);
        list = next;
    }
    block made = round_trip(
        method_of("hcdc:p=%u,map=%s,k=%u", parity, adaptive ? "adaptive" : "none", loops), data,
        size);
    assert_int_equal(made.payload_bits, list.size);
    const uint8_t *payload = made.bytes + made.size - bytes_for_bits(list.size);
    for (size_t i = 0; i < list.size; i++)
        assert_int_equal(payload[i / 8] >> (7 - i % 8) & 1, list.bits[i]);
    free(made.bytes);
}

static void payloads_equal_the_definition(void **state) {
    (void)state;
    uint64_t seed = 11;
    for (int round = 0; round < 400; round++) {
        uint8_t data[MAX_TEXT];
        size_t size = 1 + random_below(&seed, MAX_TEXT);
        fill_varied(&seed, data, size);
        bool adaptive = round % 2;
        unsigned parity = 2 + (unsigned)random_below(&seed, adaptive ? 3 : 7);
        check_definition(data, size, parity, adaptive, 1 + (unsigned)random_below(&seed, 3));
    }
}

/* Random words are almost never valid when they are wide. Three ones at a, b and a ^ b are. */
static void valid_words_of_every_width_lose_their_parity(void **state) {
    (void)state;
    uint64_t seed = 13;
    for (unsigned parity = MIN_PARITY; parity <= MAX_PARITY; parity++) {
        size_t width = word_bits(parity);
        uint8_t data[255] = {0};
        for (size_t round = 0; round < 8 * 9 || data[0] < 128; round++) {
            size_t a = 1 + random_below(&seed, width), b = 1 + random_below(&seed, width);
            const size_t positions[] = {a, b, a ^ b};
            for (size_t i = 0; i < 3 && a != b; i++) {
                size_t bit = round % 8 * width + width - positions[i];
                data[bit / 8] ^= (uint8_t)(0x80 >> bit % 8);
            }
        }
        check_definition(data, width, parity, false, 1);
        assert_int_equal(bits_of(method_of("hcdc:p=%u,map=none,k=1", parity), data, width),
                         8 * (1 + data_bits(parity)));
    }
}

static void these_are_the_valid_words_of_seven_bits(void **state) {
    (void)state;
    const uint8_t valid[] = {0, 7, 25, 30, 42, 45, 51, 52, 75, 76, 82, 85, 97, 102, 120, 127};
    for (uint8_t word = 0; word < 128; word++)
        assert_int_equal(bits_of(method_of("hcdc:map=none,k=1"), &word, 1),
                         memchr(valid, word, sizeof valid) ? 5 : 8);
}

static void auto_stops_before_a_loop_that_inflates(void **state) {
    (void)state;
    uint64_t seed = 17;
    static uint8_t data[20000];
    fill_random(&seed, data, sizeof data);
    assert_int_equal(bits_of(method_of("hcdc"), data, sizeof data), 8 * sizeof data);

    fill_text(&seed, data, sizeof data);
    block chosen = round_trip(method_of("hcdc"), data, sizeof data);
    block same = round_trip(method_of("hcdc:k=%d", chosen.bytes[1]), data, sizeof data);
    block longer = round_trip(method_of("hcdc:k=%d", chosen.bytes[1] + 1), data, sizeof data);
    assert_int_equal(chosen.size, same.size);
    assert_true(chosen.size < sizeof data * 7 / 8 && longer.size >= chosen.size);
    free(chosen.bytes);
    free(same.bytes);
    free(longer.bytes);
}

static void inflating_loops_stop_at_the_size_limit(void **state) {
    (void)state;
    uint64_t seed = 19;
    static uint8_t data[20000];
    fill_random(&seed, data, sizeof data);
    block made = round_trip(method_of("hcdc:p=2,map=none,k=16"), data, sizeof data);
    assert_in_range(made.bytes[1], 2, MAX_LOOPS - 1);
    assert_in_range(made.payload_bits / 8, sizeof data, loop_size_limit(sizeof data));
    free(made.bytes);
}

static void the_documented_example_has_these_bytes(void **state) {
    (void)state;
    const uint8_t expected[] = {0x33, 0x01, 0x1E, 0x03, 0xC3, 0xBB, 0x10, 0x10, 0x02, 0x00, 0x80};
    block made = round_trip(method_of("hcdc:k=1"), "banana", 6);
    assert_int_equal(made.size, sizeof expected);
    assert_memory_equal(made.bytes, expected, sizeof expected);
    free(made.bytes);
}

static void a_bad_block_is_named(void **state) {
    (void)state;
    static const struct {
        uint8_t bytes[8];
        size_t size;
        const char *cause;
    } cases[] = {
        {{0x33, 1, 5, 1, 0xC2, 0x00}, 6, "accepted"},
        {{0x33, 1, 5, 1, 0xC2}, 5, CAUSE_SHORT_PAYLOAD},
        {{0x33, 1, 4, 1, 0xC2, 0x00}, 6, CAUSE_SHORT_PAYLOAD},
        {{0x33, 1, 6, 1, 0xC2, 0x00}, 6, CAUSE_LONG_PAYLOAD},
        {{0x33, 1, 5, 1}, 4, CAUSE_SHORT_TABLE},
        {{0x33, 1, 5, 1, 0xC2, 0x08}, 6, CAUSE_UNUSED_CODEWORD},
        {{0x33, 1, 5, 1, 0xC2, 0x01}, 6, CAUSE_PADDING},
        {{0x33, 1, 5, 1, 0xC3, 0x00}, 6, CAUSE_PADDING},
        {{0x33, 1, 5, 2, 0xC3, 0x84, 0x00}, 7, "the map lists a word twice"},
        {{0x33, 1, 5, 0x81, 0x01}, 5, "the map has more words than exist"},
        {{0x33, 1, 0xFF, 0x7F, 0}, 5, CAUSE_LOOP_SIZE},
        {{0x33, 17}, 2, CAUSE_LOOP_COUNT},
        {{0x35, 1}, 2, "the block's mode is not one that HCDC has"},
        {{0x43, 1}, 2, "the block's mode is not one that HCDC has"},
        {{0x23, 1, 8, 0x87}, 4, CAUSE_UNUSED_CODEWORD},
        {{0x25, 1, 32, 0x80, 0, 0, 0}, 7, CAUSE_UNUSED_CODEWORD},
        {{0x05, 1, 32, 0x80, 0, 0, 1}, 7, CAUSE_PADDING},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *cause =
            decode_block(method_of("hcdc").codec, cases[i].bytes, cases[i].size, NULL, 1);
        assert_string_equal(cause ? cause : "accepted", cases[i].cause);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(payloads_equal_the_definition),
        cmocka_unit_test(valid_words_of_every_width_lose_their_parity),
        cmocka_unit_test(these_are_the_valid_words_of_seven_bits),
        cmocka_unit_test(auto_stops_before_a_loop_that_inflates),
        cmocka_unit_test(inflating_loops_stop_at_the_size_limit),
        cmocka_unit_test(the_documented_example_has_these_bytes),
        cmocka_unit_test(a_bad_block_is_named),
    };
    return cmocka_run_group_tests(tests, open_builtins, close_builtins);
}
