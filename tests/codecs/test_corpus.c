/* The bit counts in $SHEAF_CORPUS/expected.tsv, which were computed from the definitions. */
#include "blocks.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MAX_COLUMNS 32

typedef struct row {
    const char *cells[MAX_COLUMNS];
    size_t count;
} row;

static row split_row(char *line) {
    row result = {{0}, 0};
    for (char *cell; result.count < MAX_COLUMNS && (cell = strsep(&line, "\t"));)
        result.cells[result.count++] = cell;
    return result;
}

/* The published ratios are rounded, and Ali's fixed m loses to a free one on two files. */
static void check_ratio(const char *published, double ours, bool may_be_better) {
    double gap = ours - strtod(published, NULL);
    assert_true(gap > -0.0015 && (may_be_better || gap < 0.0015));
}

static void check_file(const row *names, const row *values) {
    size_t size;
    uint8_t *data = read_corpus(values->cells[0], &size);
    block hcdc = round_trip(method_of("hcdc:k=1"), data, size);
    block ehcdc = round_trip(method_of("ehcdc"), data, size);
    assert_int_equal(values->count, names->count);
    for (size_t i = 1; i < names->count && i < values->count; i++) {
        const char *name = names->cells[i], *text = values->cells[i];
        uint64_t expected = strtoull(text, NULL, 10);
        if (strcmp(name, "bytes") == 0)
            assert_int_equal(size, expected);
        else if (strncmp(name, "huffman", 7) == 0)
            assert_int_equal(
                bits_of(method_of("huffman:n=%ld", strtol(name + 7, NULL, 10)), data, size),
                expected);
        else if (strcmp(name, "hcdc1_bits") == 0)
            assert_int_equal(hcdc.payload_bits, expected);
        else if (strcmp(name, "hcdc1_published_ratio7") == 0)
            check_ratio(text, 7.0 * (double)size / (double)hcdc.payload_bits, false);
        else if (strcmp(name, "ehcdc_best_m") == 0)
            assert_int_equal(ehcdc.bytes[1], expected);
        else if (strcmp(name, "ehcdc_bits") == 0)
            assert_int_equal(ehcdc.payload_bits, expected);
        else if (strcmp(name, "ehcdc_published_ratio8") == 0)
            check_ratio(text, 8.0 * (double)size / (double)ehcdc.payload_bits,
                        strstr(values->cells[0], "artificial/"));
        else
            fail_now(name, "is a column that nothing checks", __FILE__, __LINE__);
    }
    free(ehcdc.bytes);
    free(hcdc.bytes);
    free(data);
}

static void every_expected_count_is_met(void **state) {
    (void)state;
    size_t size, files = 0;
    uint8_t *bytes = read_corpus("expected.tsv", &size);
    char *table = must_alloc(size + 1), *rest = table;
    memcpy(table, bytes, size);
    table[size] = 0;
    free(bytes);
    row names = split_row(strsep(&rest, "\n"));
    for (char *line; (line = strsep(&rest, "\n")) && *line; files++) {
        row values = split_row(line);
        check_file(&names, &values);
    }
    assert_true(files > 0);
    free(table);
}

static void a_second_hcdc_loop_gives_book1_its_best_ratio(void **state) {
    (void)state;
    size_t size;
    uint8_t *data = read_corpus("calgary/book1", &size);
    uint64_t bits = bits_of(method_of("hcdc:k=2"), data, size);
    assert_int_equal(lround(7000.0 * (double)size / (double)bits), 1344);
    assert_int_equal(bits_of(method_of("hcdc"), data, size), bits);
    free(data);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_expected_count_is_met),
        cmocka_unit_test(a_second_hcdc_loop_gives_book1_its_best_ratio),
    };
    return cmocka_run_group_tests(tests, open_builtins, close_builtins);
}
