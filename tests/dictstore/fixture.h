/* A store in a scratch folder, and a toy codec whose dictionaries are cheap and any size. */
#ifndef SHEAF_TEST_STORE_FIXTURE_H
#define SHEAF_TEST_STORE_FIXTURE_H

#include "support.h"

#include <sheaf/store.h>
#include <stdatomic.h>

typedef struct toy_codec_state {
    atomic_uint prepared, adopted;
    uint8_t layout; /* changing it makes kept tables stale */
} toy_codec_state;

extern toy_codec_state toy;
extern sheaf_registry *registry;
extern sheaf_store *store;
extern sheaf_error error;

int open_store(void **state);
int close_store(void **state);
#define store_test(test) cmocka_unit_test_setup_teardown(test, open_store, close_store)

/* A path in the store's folder, valid until the next call. */
const char *in_store(const char *file);
sheaf_buffer read_store_file(const char *file);
void write_store_file(const char *file, const void *bytes, size_t size);

/* A seed stands for one dictionary; seeds from BIG on give ones that outgrow LMDB's first map. */
enum { BIG = 1000000 };
sheaf_dictionary *make_dictionary(uint64_t seed);
const char *id_of(uint64_t seed); /* valid until the next call */

/* These assert nothing, so threads and child processes may call them. try_get aborts if it is
 * given any dictionary but the seed's. */
sheaf_status try_put(sheaf_store *into, const char *name, uint64_t seed, sheaf_error *cause);
sheaf_status try_get(sheaf_store *from, const char *key, uint64_t seed, sheaf_error *cause);

void put(const char *name, uint64_t seed);
void assert_holds(const char *key, uint64_t seed);
size_t count_entries(const char *key);

/* Gets a dictionary afresh and prepares it; true if that took its tables from the store. */
bool adopts_tables(const char *key, sheaf_use use);

/* Runs `work` in a child process, and asserts that it returns true. */
void assert_in_child(bool (*work)(void));

#endif
