/* Bit streams and binary prefix codes. */
#include "support.h"

#include <stdlib.h>

#include "common/bits.h"
#include "common/prefix_code.h"

static void bits_come_back_from_a_buffer_of_exact_size(void **state) {
    (void)state;
    for (uint64_t round = 1; round < 200; round++) {
        uint64_t seed = round, values[40], total = 0;
        unsigned widths[40];
        size_t count = 1 + random_below(&seed, 40);
        for (size_t i = 0; i < count; i++) {
            widths[i] = 1 + (unsigned)random_below(&seed, MAX_BITS_AT_ONCE);
            values[i] = low_bits(next_random(&seed), widths[i]);
            total += widths[i];
        }
        size_t size = bytes_for_bits(total);
        uint8_t *bytes = must_alloc(size);
        bit_writer out = write_bits_to(bytes, size);
        for (size_t i = 0; i < count; i++)
            put_bits(&out, values[i], widths[i]);
        assert_int_equal(bits_written(&out), total);
        assert_int_equal(finish_bits(&out), size);
        assert_false(out.failed);
        put_bits(&out, 0, 8);
        assert_true(out.failed);

        bit_reader in = read_bits_from(bytes, size);
        for (size_t i = 0; i < count; i++)
            assert_int_equal(take_bits(&in, widths[i]), values[i]);
        assert_false(bits_overrun(&in));
        assert_int_equal(take_bits(&in, 8), 0);
        assert_true(bits_overrun(&in));
        free(bytes);
    }
}

static void gamma_codes_come_back(void **state) {
    (void)state;
    const uint32_t values[] = {1, 2, 3, 255, 256, UINT32_MAX};
    uint8_t bytes[32];
    bit_writer out = write_bits_to(bytes, sizeof bytes);
    for (size_t i = 0; i < COUNT_OF(values); i++)
        put_gamma(&out, values[i]);
    bit_reader in = read_bits_from(bytes, finish_bits(&out));
    for (size_t i = 0; i < COUNT_OF(values); i++)
        assert_int_equal(take_gamma(&in), values[i]);
    assert_int_equal(take_gamma(&in), 0);
}

/* Tries every assignment of lengths that Kraft's inequality allows. */
static uint64_t cheapest(const uint64_t *counts, size_t symbols, unsigned limit, uint64_t room) {
    if (symbols == 0)
        return 0;
    uint64_t best = UINT64_MAX / 2;
    for (unsigned length = 1; length <= limit; length++) {
        uint64_t share = (uint64_t)1 << (limit - length);
        if (share > room)
            continue;
        uint64_t cost = counts[0] * length + cheapest(counts + 1, symbols - 1, limit, room - share);
        best = cost < best ? cost : best;
    }
    return best;
}

static void limited_lengths_equal_brute_force(void **state) {
    (void)state;
    uint64_t seed = 7;
    for (int round = 0; round < 300; round++) {
        uint64_t counts[7], cost = 0;
        uint8_t lengths[7];
        size_t symbols = 1 + random_below(&seed, 7);
        unsigned limit = 3 + (unsigned)random_below(&seed, 3);
        for (size_t i = 0; i < symbols; i++)
            counts[i] = 1 + random_below(&seed, (size_t)1 << random_below(&seed, 12));
        assert_true(sheaf_code_lengths(counts, symbols, limit, lengths));
        assert_null(sheaf_check_code(lengths, symbols, limit));
        for (size_t i = 0; i < symbols; i++)
            cost += counts[i] * lengths[i];
        assert_int_equal(cost, cheapest(counts, symbols, limit, (uint64_t)1 << limit));
    }
}

static void a_large_alphabet_gets_a_complete_code(void **state) {
    (void)state;
    const size_t symbols = 60000;
    uint32_t *counts = must_alloc(symbols * sizeof *counts);
    uint8_t *lengths = must_alloc(symbols);
    for (size_t i = 0; i < symbols; i++)
        counts[i] = (uint32_t)(i % 9 ? 1000000 / i : 0);
    assert_false(sheaf_code_lengths32(counts, symbols, 15, lengths));
    for (unsigned limit = 16; limit <= MAX_CODE_LENGTH; limit += 8) {
        assert_true(sheaf_code_lengths32(counts, symbols, limit, lengths));
        assert_null(sheaf_check_code(lengths, symbols, limit));
        for (size_t i = 0; i < symbols; i++)
            assert_int_equal(lengths[i] == 0, counts[i] == 0);
    }
    free(counts);
    free(lengths);
}

static void codes_are_canonical_and_reversed(void **state) {
    (void)state;
    const uint8_t lengths[] = {3, 0, 1, 3, 2};
    const uint32_t expected[] = {3, 0, 0, 7, 1};
    uint32_t codes[5];
    sheaf_canonical_codes(lengths, 5, codes);
    assert_memory_equal(codes, expected, sizeof codes);
}

static void bad_lengths_are_named(void **state) {
    (void)state;
    assert_string_equal(sheaf_check_code((uint8_t[]){1, 1, 2}, 3, 8),
                        "the code is over-subscribed");
    assert_string_equal(sheaf_check_code((uint8_t[]){2, 2}, 2, 8), "the code is under-subscribed");
    assert_string_equal(sheaf_check_code((uint8_t[]){1, 9}, 2, 8), "a codeword is too long");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bits_come_back_from_a_buffer_of_exact_size),
        cmocka_unit_test(gamma_codes_come_back),
        cmocka_unit_test(limited_lengths_equal_brute_force),
        cmocka_unit_test(a_large_alphabet_gets_a_complete_code),
        cmocka_unit_test(codes_are_canonical_and_reversed),
        cmocka_unit_test(bad_lengths_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
