#include "fixture.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

toy_codec_state toy;
sheaf_registry *registry;
sheaf_store *store;
sheaf_error error;
static char *scratch;

enum { TABLES_SIZE = 6000 };

static size_t toy_bound(size_t size) {
    return size;
}

static sheaf_status toy_code(sheaf_call *call) {
    (void)call;
    return SHEAF_UNSUPPORTED;
}

/* The "sample" is the seed. Small bodies fall on both sides of what LMDB keeps inside a leaf. */
static sheaf_status toy_train(sheaf_training *training) {
    uint64_t seed;
    memcpy(&seed, training->sample.data, sizeof seed);
    training->body_size = seed >= BIG ? 1200000 : 8 + random_below(&seed, 5000);
    training->body = memset(must_alloc(training->body_size), (int)seed, training->body_size);
    memcpy(training->body, &seed, sizeof seed);
    return SHEAF_OK;
}

static uint8_t *build_tables(const sheaf_preparation *request) {
    uint8_t *tables = memset(must_alloc(TABLES_SIZE), 'T', TABLES_SIZE);
    memcpy(tables + 1, request->body, 8);
    tables[0] = toy.layout;
    tables[9] = (uint8_t)request->use;
    return tables;
}

static sheaf_status toy_prepare(sheaf_preparation *request) {
    if (request->memory_limit < TABLES_SIZE)
        return SHEAF_OVER_LIMIT;
    request->prepared = build_tables(request);
    toy.prepared++;
    return SHEAF_OK;
}

static const uint8_t *toy_tables(const void *prepared, size_t *size) {
    *size = TABLES_SIZE;
    return prepared;
}

/* Aborts on damaged tables, or those of another dictionary or use: the store must catch those. */
static sheaf_status toy_adopt(sheaf_preparation *request) {
    uint8_t *tables = build_tables(request);
    if (request->tables_size != TABLES_SIZE ||
        memcmp(tables + 1, request->tables + 1, TABLES_SIZE - 1) != 0)
        abort();
    if (request->tables[0] != toy.layout) {
        free(tables);
        return SHEAF_UNSUPPORTED;
    }
    request->prepared = tables;
    toy.adopted++;
    return SHEAF_OK;
}

static const sheaf_codec toy_codec = {.struct_size = sizeof(sheaf_codec),
                                      .id = SHEAF_FIRST_PLUGIN_ID,
                                      .name = "toy",
                                      .summary = "dictionaries for tests",
                                      .bound = toy_bound,
                                      .encode = toy_code,
                                      .decode = toy_code,
                                      .train = toy_train,
                                      .prepare = toy_prepare,
                                      .free_prepared = free,
                                      .tables = toy_tables,
                                      .adopt = toy_adopt};

int open_store(void **state) {
    (void)state;
    toy.layout = 0;
    scratch = make_scratch();
    assert_int_equal(chmod(scratch, 0755), 0);
    registry = sheaf_registry_new();
    assert_ok(sheaf_registry_add(registry, &toy_codec, &error));
    char path[1024];
    snprintf(path, sizeof path, "%s/share/sheaf", scratch);
    assert_ok(sheaf_store_open(registry, path, 0, &store, &error));
    return 0;
}

int close_store(void **state) {
    (void)state;
    sheaf_store_close(store);
    sheaf_registry_free(registry);
    remove_scratch(scratch);
    return 0;
}

const char *in_store(const char *file) {
    static char path[2048];
    snprintf(path, sizeof path, "%s/%s", sheaf_store_path(store), file);
    return path;
}

static FILE *open_store_file(const char *file, const char *mode) {
    FILE *stream = fopen(in_store(file), mode);
    if (!stream)
        fail_now(file, "cannot be opened", __FILE__, __LINE__);
    return stream;
}

sheaf_buffer read_store_file(const char *file) {
    sheaf_buffer bytes = {0};
    FILE *stream = open_store_file(file, "rb");
    while (sheaf_buffer_reserve(&bytes, 65536) && !feof(stream))
        bytes.size += fread(bytes.data + bytes.size, 1, 65536, stream);
    fclose(stream);
    return bytes;
}

/* Overwrites in place, since emptying a file first makes ext4 flush it on closing. */
void write_store_file(const char *file, const void *bytes, size_t size) {
    FILE *stream = open_store_file(file, access(in_store(file), F_OK) == 0 ? "r+b" : "wb");
    assert_int_equal(fwrite(bytes, 1, size, stream), size);
    assert_int_equal(fclose(stream), 0);
    assert_int_equal(truncate(in_store(file), (off_t)size), 0);
}

sheaf_dictionary *make_dictionary(uint64_t seed) {
    size_t size = sizeof seed;
    sheaf_sample sample = {(const uint8_t *)&seed, size, &size, 1, size};
    sheaf_method method = {.codec = sheaf_registry_by_name(registry, "toy")};
    sheaf_dictionary *dictionary;
    if (sheaf_dictionary_train(registry, &method, &sample, NULL, &dictionary, NULL) != SHEAF_OK)
        abort();
    return dictionary;
}

const char *id_of(uint64_t seed) {
    static char text[SHEAF_ID_TEXT_SIZE];
    sheaf_dictionary *dictionary = make_dictionary(seed);
    sheaf_dictionary_id_text(sheaf_dictionary_get_id(dictionary), text);
    sheaf_dictionary_release(dictionary);
    return text;
}

sheaf_status try_put(sheaf_store *into, const char *name, uint64_t seed, sheaf_error *cause) {
    sheaf_dictionary *dictionary = make_dictionary(seed);
    sheaf_status status = sheaf_store_put(into, name, dictionary, 0, cause);
    sheaf_dictionary_release(dictionary);
    return status;
}

sheaf_status try_get(sheaf_store *from, const char *key, uint64_t seed, sheaf_error *cause) {
    sheaf_dictionary *found;
    sheaf_status status = sheaf_store_get(from, key, &found, NULL, cause);
    if (status != SHEAF_OK)
        return status;
    sheaf_dictionary *wanted = make_dictionary(seed);
    if (memcmp(sheaf_dictionary_get_id(found), sheaf_dictionary_get_id(wanted),
               sizeof(sheaf_dictionary_id)) != 0)
        abort();
    status = sheaf_store_prepare(from, found, SHEAF_USE_DECODE, cause);
    sheaf_dictionary_release(found);
    sheaf_dictionary_release(wanted);
    return status;
}

void put(const char *name, uint64_t seed) {
    assert_ok(try_put(store, name, seed, &error));
}

void assert_holds(const char *key, uint64_t seed) {
    assert_ok(try_get(store, key, seed, &error));
}

static void count_entry(void *context, const sheaf_store_entry *entry) {
    (void)entry;
    ++*(size_t *)context;
}

size_t count_entries(const char *key) {
    size_t count = 0;
    assert_ok(sheaf_store_list(store, key, count_entry, &count, &error));
    return count;
}

bool adopts_tables(const char *key, sheaf_use use) {
    sheaf_dictionary *dictionary;
    toy.adopted = toy.prepared = 0;
    assert_ok(sheaf_store_get(store, key, &dictionary, NULL, &error));
    assert_ok(sheaf_store_prepare(store, dictionary, use, &error));
    sheaf_dictionary_release(dictionary);
    assert_int_equal(toy.adopted + toy.prepared, 1);
    return toy.adopted;
}

void assert_in_child(bool (*work)(void)) {
    pid_t child = fork();
    if (child == 0)
        _exit(work() ? 0 : 1);
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}
