/* The example of docs/codecs.md, built field by field, and each way in which it can be wrong. */
#include "blocks.h"

#include <stdlib.h>

#include "builtin.h"
#include "common/bits.h"

/* How to depart from the example. All zeros is the example itself. */
typedef struct flaws {
    int step, members; /* of the second group */
    int single_bits, side_bits;
    int first, last_part, padding;
} flaws;

/* A code in which `low` is a 0 and `high` is a 1, if `bits` is 1. */
static void put_side_code(bit_writer *out, unsigned symbols, int low, int high, int bits) {
    for (int symbol = 0, before = 0; symbol < (int)symbols; symbol++) {
        int length = symbol == low ? 1 : symbol == high ? bits : 0;
        put_bits(out, length == before, 1);
        if (length != before)
            put_bits(out, (uint64_t)length, 4);
        before = length;
    }
}

/* Single bytes have 9 bits, and "ab" and "abab" have 2. */
static size_t make_body(flaws flaw, uint8_t body[100]) {
    bit_writer out = write_bits_to(body, 100);
    put_gamma(&out, 3);
    put_gamma(&out, 1);
    put_gamma(&out, 1);
    put_gamma(&out, (uint32_t)(2 + flaw.step));
    put_gamma(&out, (uint32_t)(1 + flaw.members));
    put_side_code(&out, 24, 2 - 1, 9 - 1 + flaw.single_bits, 1 + flaw.side_bits);
    for (int number = 0; number < 258; number++)
        put_bits(&out, number < 256, 1);
    put_side_code(&out, 23, 6, 8, 1);
    put_side_code(&out, 257, 'b', 256, 1);

    put_bits(&out, 0, 1); /* "a", at a gap of 2^6 - 1 + 34 */
    put_bits(&out, 34, 6);
    put_bits(&out, 0, 1); /* "b" */

    put_bits(&out, 1, 1); /* "ab", at a gap of 2^8 - 1 + 1 */
    put_bits(&out, 1 + (uint64_t)flaw.first, 8);
    put_bits(&out, 1, 1); /* a word: "ab" is 00, and "abab" is 01 */
    put_bits(&out, 0, 1);
    put_bits(&out, (uint64_t)flaw.last_part, 1);
    put_bits(&out, (uint64_t)flaw.padding, 1);
    return finish_bits(&out);
}

static sheaf_status prepare(const uint8_t *body, size_t size, size_t limit, const char **cause) {
    uint8_t *exact = memcpy(must_alloc(size + !size), body, size);
    sheaf_preparation request = {
        .body = exact, .body_size = size, .use = SHEAF_USE_ENCODE, .memory_limit = limit};
    sheaf_status status = sheaf_codec_mgram.prepare(&request);
    if (block_dictionary)
        sheaf_codec_mgram.free_prepared((void *)block_dictionary);
    block_dictionary = request.prepared;
    *cause = request.cause;
    free(exact);
    return status;
}

static void assert_cause(const char *cause, const char *expected) {
    if (!cause || !strstr(cause, expected))
        fail_now(expected, cause ? cause : "accepted", __FILE__, __LINE__);
}

static void assert_refused(const uint8_t *body, size_t size, const char *expected) {
    const char *cause;
    assert_int_equal(prepare(body, size, 1 << 20, &cause), SHEAF_CORRUPT);
    assert_cause(cause, expected);
}

static void use_example(void) {
    uint8_t body[100];
    const char *cause;
    assert_int_equal(prepare(body, make_body((flaws){0}, body), 1 << 20, &cause), SHEAF_OK);
}

static void the_example_has_the_documented_bytes(void **state) {
    (void)state;
    uint8_t body[100], documented[80];
    memset(documented, 0xFF, sizeof documented);
    memcpy(documented, (const uint8_t[]){0x5E, 0x0B, 0xF0, 0x05, 0xF8}, 5);
    memcpy(documented + 38, (const uint8_t[]){0xF9, 0x05, 0x10, 0xE0}, 4);
    memcpy(documented + 55, (const uint8_t[]){0x2F, 0xC0}, 2);
    memcpy(documented + 76, (const uint8_t[]){0x0B, 0xA2, 0x01, 0x01}, 4);
    assert_int_equal(make_body((flaws){0}, body), sizeof documented);
    assert_memory_equal(body, documented, sizeof documented);
    use_example();
    block made = round_trip(method_of("mgram"), "ababcab", 7);
    assert_int_equal(made.payload_bits, 13);
    assert_int_equal(made.size, 3);
    assert_memory_equal(made.bytes, "\x03\x36\x06", 3);
    free(made.bytes);
    made = round_trip(method_of("mgram"), "xyz", 3);
    assert_int_equal(made.size, 4);
    assert_memory_equal(made.bytes, "\0xyz", 4);
    free(made.bytes);
}

static void each_flaw_of_a_dictionary_is_named(void **state) {
    (void)state;
    static const struct {
        flaws flaw;
        const char *cause;
    } cases[] = {
        {{.single_bits = -1}, "over-subscribed"},
        {{.single_bits = 1}, "under-subscribed"},
        {{.side_bits = 1}, "under-subscribed"},
        {{.side_bits = -1}, "under-subscribed"},
        {{.step = 1021}, "longer than 1024"},
        {{.members = (1 << 22) - 257}, "too many words"},
        {{.members = (1 << 22) - 258}, "cut short"},
        {{.first = 1}, "not shorter"},
        {{.last_part = 1}, "longer than the word"},
        {{.step = -1}, "longer than the word"},
        {{.padding = 1}, "padding"},
    };
    uint8_t body[100] = {0};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(body, make_body(cases[i].flaw, body), cases[i].cause);
    size_t size = make_body((flaws){0}, body);
    for (size_t cut = 0; cut < size; cut++)
        assert_refused(body, cut, "cut short");
    assert_refused(body, size + 1, "past its last word");
}

/* 12 KB can announce 100 MB of words. */
static void memory_is_checked_before_it_is_taken(void **state) {
    (void)state;
    static uint8_t body[13000];
    const char *cause;
    make_body((flaws){.step = 1020, .members = 100000}, body);
    assert_int_equal(prepare(body, sizeof body, 64 << 20, &cause), SHEAF_OVER_LIMIT);
    assert_int_equal(prepare(body, make_body((flaws){0}, body), 1000, &cause), SHEAF_OVER_LIMIT);
    assert_cause(cause, "memory");
}

static void each_flaw_of_a_block_is_named(void **state) {
    (void)state;
    static const struct {
        const char *bytes;
        size_t size, out_size;
        const char *cause;
    } cases[] = {
        {"", 0, 7, "cut short"},
        {"\x03\x36", 2, 7, "cut short"},
        {"\x03\x36\x06\x00", 4, 7, "goes on"},
        {"\x03\x36\x86", 3, 7, "padding"},
        {"\x03\x36\x06", 3, 6, "do not add up"},
        {"\x03\x36\x06", 3, 8, "do not add up"},
        {"\x03\x36\x06", 3, 2, "more words than bytes"},
        {"\0xy", 3, 3, "cut short"},
        {"\0xy", 3, 1, "goes on"},
        {"\0", 1, 0, "goes on"},
    };
    use_example();
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_cause(decode_block(&sheaf_codec_mgram, cases[i].bytes, cases[i].size, NULL,
                                  cases[i].out_size),
                     cases[i].cause);
}

/* Word 1 alone is "ab", so lane 1 starts with 00 and everything else is 01. */
static void words_are_dealt_to_eight_lanes_in_turn(void **state) {
    (void)state;
    enum { WORDS = 1024, LANE = WORDS / 8 / 4, HEAD = 2 + 7, SIZE = 4 * WORDS - 2 };
    static uint8_t bytes[HEAD + 8 * LANE], out[SIZE];
    put_varint(bytes, WORDS);
    memset(bytes + 2, LANE, 7);
    memset(bytes + HEAD, 0xAA, 8 * LANE);
    bytes[HEAD + LANE] = 0xA8;
    use_example();
    assert_null(decode_block(&sheaf_codec_mgram, bytes, sizeof bytes, out, SIZE));
    for (size_t i = 0; i < SIZE; i++)
        assert_int_equal(out[i], "ab"[i % 2]);
    bytes[2]--;
    assert_cause(decode_block(&sheaf_codec_mgram, bytes, sizeof bytes, out, SIZE), "cut short");
    memset(bytes + 2, 127, 7);
    assert_cause(decode_block(&sheaf_codec_mgram, bytes, sizeof bytes, out, SIZE), "cut short");
}

static int tear_down(void **state) {
    if (block_dictionary)
        sheaf_codec_mgram.free_prepared((void *)block_dictionary);
    return close_builtins(state);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_example_has_the_documented_bytes),
        cmocka_unit_test(each_flaw_of_a_dictionary_is_named),
        cmocka_unit_test(memory_is_checked_before_it_is_taken),
        cmocka_unit_test(each_flaw_of_a_block_is_named),
        cmocka_unit_test(words_are_dealt_to_eight_lanes_in_turn),
    };
    return cmocka_run_group_tests(tests, open_builtins, tear_down);
}
