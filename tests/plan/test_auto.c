/* What `auto` picks for each kind of block, and when it keeps a dictionary. */
#include "support.h"

#include <stdlib.h>
#include <string.h>

enum { BLOCK = 64 << 10, SAMPLE = 16 * BLOCK };

static sheaf_registry *registry;
static uint8_t data[SAMPLE];

static int set_up(void **state) {
    (void)state;
    return !(registry = sheaf_registry_new_builtin());
}

static int tear_down(void **state) {
    (void)state;
    sheaf_registry_free(registry);
    return 0;
}

static sheaf_plan *plan_for(const char *codec, size_t size) {
    sheaf_error error;
    sheaf_plan *plan;
    sheaf_sample sample = {data, size, &size, 1, size};
    sheaf_train_options options = {.struct_size = sizeof options, .block_size = BLOCK / 4};
    assert_ok(sheaf_plan_new(registry, codec, SHEAF_EFFORT_DEFAULT, &plan, &error));
    assert_ok(sheaf_plan_train(plan, &sample, &options, &error));
    return plan;
}

static uint32_t choice(const sheaf_plan *plan, sheaf_content content, size_t size) {
    sheaf_error error;
    sheaf_encoded block = {0};
    sheaf_policy policy = sheaf_plan_policy(plan);
    sheaf_coder *coder = sheaf_coder_new(registry, 0);
    uint8_t *back = must_alloc(size);
    assert_ok(policy.encode(policy.context, coder, content, data, size, &block, &error));
    assert_ok(sheaf_decode(coder, block.codec_id, block.dictionary, block.bytes.data,
                           block.bytes.size, back, size, &error));
    assert_memory_equal(back, data, size);
    free(back);
    sheaf_coder_free(coder);
    sheaf_buffer_free(&block.bytes);
    return block.codec_id;
}

static void each_kind_of_block_gets_its_codec(void **state) {
    (void)state;
    static const char *const alphabets[] = {
        "ACGT", "0123456789abcdef",
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"};
    uint64_t seed = 1;
    fill_text(&seed, data, SAMPLE);
    sheaf_plan *plan = plan_for("auto", SAMPLE);
    assert_int_equal(choice(plan, SHEAF_CONTENT_DOCUMENTS, BLOCK), SHEAF_CODEC_MGRAM_LZ);
    assert_int_equal(choice(plan, SHEAF_CONTENT_INDEX, BLOCK), SHEAF_CODEC_ZSTD);
    for (size_t kind = 0; kind < sizeof alphabets / sizeof *alphabets; kind++) {
        for (size_t i = 0; i < BLOCK; i++)
            data[i] = (uint8_t)alphabets[kind][random_below(&seed, strlen(alphabets[kind]))];
        assert_int_equal(choice(plan, SHEAF_CONTENT_DOCUMENTS, BLOCK), SHEAF_CODEC_HUFFMAN);
    }
    /* Binary records, whose bytes the text's dictionary has never seen. */
    for (size_t i = 0; i < BLOCK; i++)
        data[i] = (uint8_t)(i % 8 < 2 ? 128 + random_below(&seed, 16) : 200 + i % 8);
    assert_int_equal(choice(plan, SHEAF_CONTENT_DOCUMENTS, BLOCK), SHEAF_CODEC_ZSTD);
    fill_random(&seed, data, BLOCK);
    assert_int_equal(choice(plan, SHEAF_CONTENT_DOCUMENTS, BLOCK), SHEAF_CODEC_STORE);
    assert_int_equal(choice(plan, SHEAF_CONTENT_DOCUMENTS, 1), SHEAF_CODEC_STORE);
    sheaf_plan_free(plan);
}

static void assert_dictionary(const char *codec, size_t size, bool kept) {
    sheaf_plan *plan = plan_for(codec, size);
    assert_int_equal(sheaf_plan_dictionary(plan) != NULL, kept);
    sheaf_plan_free(plan);
}

static void a_dictionary_must_pay_unless_its_codec_is_named(void **state) {
    (void)state;
    uint64_t seed = 2;
    fill_text(&seed, data, BLOCK / 4);
    assert_dictionary("auto", BLOCK / 4, false);
    assert_dictionary("mgram-lz", BLOCK / 4, true);
    fill_random(&seed, data, SAMPLE);
    assert_dictionary("auto", SAMPLE, false);
    memset(data, 0, SAMPLE / 4);
    assert_dictionary("auto", SAMPLE / 4, false);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_kind_of_block_gets_its_codec),
        cmocka_unit_test(a_dictionary_must_pay_unless_its_codec_is_named),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
