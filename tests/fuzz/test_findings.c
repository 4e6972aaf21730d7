/* What campaigns have found, each built again from readable parts. */
#include "support.h"

#include "bytes.h"

static sheaf_registry *registry;
static sheaf_error error;

static sheaf_method method_of(const char *text) {
    sheaf_method method;
    assert_ok(sheaf_method_parse(registry, text, &method, &error));
    return method;
}

/* libzstd's trainer read out of bounds when nearly all of the text was in the last documents. */
static void zstd_trains_on_tiny_documents_before_a_long_one(void **state) {
    (void)state;
    static const char text[] = "abcdefthe one document of any length";
    const size_t sizes[] = {1, 1, 1, 1, 1, 1, sizeof text - 7};
    sheaf_sample sample = {(const uint8_t *)text, sizeof text - 1, sizes, COUNT_OF(sizes), 0};
    sheaf_method method = method_of("zstd");
    sheaf_dictionary *dictionary;
    assert_ok(sheaf_dictionary_train(registry, &method, &sample, NULL, &dictionary, &error));
    assert_ok(sheaf_dictionary_prepare(dictionary, SHEAF_USE_ENCODE, 0, &error));
    sheaf_dictionary_release(dictionary);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(zstd_trains_on_tiny_documents_before_a_long_one),
    };
    registry = sheaf_registry_new_builtin();
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    sheaf_registry_free(registry);
    return failed;
}
