/* What the store promises while all goes well. */
#include "fixture.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { LISTING_SIZE = 512 };

static void describe(void *context, const sheaf_store_entry *entry) {
    char id[SHEAF_ID_TEXT_SIZE];
    sheaf_dictionary_id_text(&entry->id, id);
    unsigned seed = 0;
    while (strcmp(id_of(seed), id) != 0)
        assert_in_range(++seed, 1, 9);
    sheaf_dictionary *dictionary = make_dictionary(seed);
    size_t size, used = strlen(context);
    sheaf_dictionary_bytes(dictionary, &size);
    sheaf_dictionary_release(dictionary);
    assert_int_equal(entry->size, size);
    assert_int_equal(entry->codec_id, SHEAF_FIRST_PLUGIN_ID);
    assert_in_range(entry->stored_at, time(NULL) - 3600, time(NULL));
    snprintf((char *)context + used, LISTING_SIZE - used, "%s%c%u ", entry->name,
             entry->current ? '=' : '~', seed);
}

/* "name=SEED" for a current dictionary and "name~SEED" for an earlier one. */
static void assert_listing(const char *key, const char *expected) {
    char listing[LISTING_SIZE] = "";
    assert_ok(sheaf_store_list(store, key, describe, listing, &error));
    assert_string_equal(listing, expected);
}

static void a_store_is_made_by_the_first_put_only(void **state) {
    (void)state;
    assert_listing(NULL, "");
    assert_int_equal(try_get(store, "mail", 1, &error), SHEAF_NOT_FOUND);
    assert_non_null(strstr(error.message, "'mail'"));
    assert_int_equal(sheaf_store_remove(store, "mail", NULL), SHEAF_NOT_FOUND);
    assert_ok(sheaf_store_check_put(store, "mail", &error));
    struct stat facts;
    assert_int_equal(stat(in_store("."), &facts), -1);
    put("mail", 1);
    assert_holds("mail", 1);
    assert_int_equal(stat(in_store("."), &facts), 0);
    assert_int_equal(facts.st_mode & 077, 0);
}

static void retraining_keeps_earlier_dictionaries(void **state) {
    (void)state;
    put("mail", 1), put("mail", 2), put("docs", 1), put("mail", 3);
    assert_listing(NULL, "docs=1 mail=3 mail~2 mail~1 ");
    assert_holds("mail", 3);
    assert_holds(id_of(2), 2);
    put("mail", 1);
    assert_listing("mail", "mail=1 mail~3 mail~2 ");
}

static void put_behind(const char *name, uint64_t seed) {
    sheaf_dictionary *dictionary = make_dictionary(seed);
    assert_int_equal(sheaf_store_put(store, name, dictionary, 2, NULL), SHEAF_MISUSE);
    assert_ok(sheaf_store_put(store, name, dictionary, SHEAF_STORE_KEEP_CURRENT, &error));
    sheaf_dictionary_release(dictionary);
}

static void a_put_can_keep_the_current_one(void **state) {
    (void)state;
    put_behind("mail", 1), put_behind("mail", 2), put_behind("mail", 1), put_behind("mail", 3);
    assert_listing(NULL, "mail=1 mail~3 mail~2 ");
}

static void keys_are_names_before_id_prefixes(void **state) {
    (void)state;
    char prefix[8], name[SHEAF_MAX_NAME + 1];
    put("mail", 1);
    snprintf(prefix, 4, "%.3s", id_of(1));
    assert_int_equal(try_get(store, prefix, 1, NULL), SHEAF_NOT_FOUND);
    snprintf(prefix, sizeof prefix, "%.7s", id_of(1));
    for (char *at = prefix; *at; at++)
        *at = (char)toupper(*at);
    sheaf_dictionary *dictionary;
    assert_ok(sheaf_store_get(store, prefix, &dictionary, name, &error));
    assert_string_equal(name, "mail");
    sheaf_dictionary_release(dictionary);
    put(prefix, 2);
    assert_holds(prefix, 2);
}

static void an_ambiguous_prefix_is_refused(void **state) {
    (void)state;
    static char prefixes[2000][SHEAF_MIN_ID_PREFIX + 1];
    for (size_t seed = 0; seed < 2000; seed++) {
        memcpy(prefixes[seed], id_of(seed), SHEAF_MIN_ID_PREFIX);
        for (size_t other = 0; other < seed; other++) {
            if (strcmp(prefixes[seed], prefixes[other]) != 0)
                continue;
            put("a", seed), put("b", other);
            assert_int_equal(try_get(store, prefixes[seed], seed, NULL), SHEAF_MISUSE);
            assert_int_equal(sheaf_store_remove(store, prefixes[seed], NULL), SHEAF_MISUSE);
            return;
        }
    }
    fail_msg("no two IDs share a prefix");
}

static void names_fit_lmdb_keys(void **state) {
    (void)state;
    char name[1000] = {0};
    memset(name, 'x', SHEAF_MAX_NAME);
    put(name, 1), put("почта/2024 \xFF", 2);
    assert_holds(name, 1);
    assert_holds("почта/2024 \xFF", 2);
    name[SHEAF_MAX_NAME] = 'x';
    assert_int_equal(try_put(store, name, 1, NULL), SHEAF_MISUSE);
    memset(name, 'x', sizeof name - 1);
    assert_int_equal(try_get(store, name, 1, NULL), SHEAF_NOT_FOUND);
    assert_int_equal(try_get(store, "", 1, NULL), SHEAF_NOT_FOUND);
    assert_int_equal(try_put(store, "", 1, NULL), SHEAF_MISUSE);
    assert_int_equal(sheaf_store_check_put(store, "a\nb", NULL), SHEAF_MISUSE);
    assert_int_equal(sheaf_store_remove(store, NULL, NULL), SHEAF_MISUSE);
}

static void removing_spares_what_other_names_hold(void **state) {
    (void)state;
    put("mail", 1), put("mail", 2), put("docs", 3), put("docs", 1), put("copy", 1);
    assert_ok(sheaf_store_remove(store, "mail", &error));
    assert_listing(NULL, "copy=1 docs=1 docs~3 ");
    assert_int_equal(try_get(store, id_of(2), 2, NULL), SHEAF_NOT_FOUND);
    assert_listing(id_of(1), "copy=1 docs=1 ");
    assert_ok(sheaf_store_remove(store, id_of(1), &error));
    assert_listing(NULL, "docs=3 ");
}

static void the_resolver_finds_by_id_with_decoding_tables(void **state) {
    (void)state;
    sheaf_dictionary *wanted = make_dictionary(1), *found;
    sheaf_resolver resolver = sheaf_store_resolver(store);
    const sheaf_dictionary_id *id = sheaf_dictionary_get_id(wanted);
    assert_int_equal(resolver.find(resolver.context, id, &found, NULL), SHEAF_NOT_FOUND);
    put("mail", 1), put("mail", 2);
    assert_ok(resolver.find(resolver.context, id, &found, &error));
    assert_memory_equal(sheaf_dictionary_get_id(found), id, sizeof *id);
    assert_true(adopts_tables(id_of(1), SHEAF_USE_DECODE));
    assert_false(adopts_tables(id_of(1), SHEAF_USE_ENCODE));
    sheaf_dictionary_release(found);
    sheaf_dictionary_release(wanted);
}

static void tables_are_kept_until_stale(void **state) {
    (void)state;
    put("mail", 1);
    for (toy.layout = 0; toy.layout < 2; toy.layout++)
        for (sheaf_use use = SHEAF_USE_DECODE; use <= SHEAF_USE_ENCODE; use++) {
            assert_false(adopts_tables("mail", use));
            assert_true(adopts_tables("mail", use));
        }
}

static void tables_are_not_kept_for_strangers(void **state) {
    (void)state;
    put("mail", 1);
    assert_holds("mail", 1);
    assert_ok(sheaf_store_remove(store, "mail", &error));
    sheaf_dictionary *dictionary = make_dictionary(1);
    assert_ok(sheaf_store_prepare(store, dictionary, SHEAF_USE_DECODE, &error));
    sheaf_dictionary_release(dictionary);
    assert_int_equal(access(in_store("tables.mdb"), F_OK), -1);
}

static void kept_tables_obey_the_memory_limit(void **state) {
    (void)state;
    put("mail", 1);
    assert_holds("mail", 1);
    sheaf_store *tight;
    assert_ok(sheaf_store_open(registry, sheaf_store_path(store), 1000, &tight, &error));
    assert_int_equal(try_get(tight, "mail", 1, NULL), SHEAF_OVER_LIMIT);
    sheaf_store_close(tight);
}

int main(void) {
    const struct CMUnitTest tests[] = {store_test(a_store_is_made_by_the_first_put_only),
                                       store_test(retraining_keeps_earlier_dictionaries),
                                       store_test(a_put_can_keep_the_current_one),
                                       store_test(keys_are_names_before_id_prefixes),
                                       store_test(an_ambiguous_prefix_is_refused),
                                       store_test(names_fit_lmdb_keys),
                                       store_test(removing_spares_what_other_names_hold),
                                       store_test(the_resolver_finds_by_id_with_decoding_tables),
                                       store_test(tables_are_kept_until_stale),
                                       store_test(tables_are_not_kept_for_strangers),
                                       store_test(kept_tables_obey_the_memory_limit)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
