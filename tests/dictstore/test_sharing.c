/* Growth, other processes and threads, kills, full disks and folders that cannot be written. */
#include "fixture.h"

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "folder.h"

enum { WORKERS = 4, ROUNDS = 8, NOBODY = 65534 };

static bool put_big_ones(void) {
    return try_put(store, "big", BIG, NULL) == SHEAF_OK &&
           try_put(store, "big", BIG + 1, NULL) == SHEAF_OK;
}

static void another_process_may_grow_the_store(void **state) {
    (void)state;
    put("small", 1);
    assert_in_child(put_big_ones);
    assert_holds("big", BIG + 1);
    put("big", BIG + 2);
    assert_holds(id_of(BIG), BIG);
    assert_holds("small", 1);
}

/* No address space could hold the map that this file asks for. */
static void a_remembered_map_size_is_ignored(void **state) {
    (void)state;
    put("mail", 1);
    sheaf_buffer file = read_store_file("data.mdb");
    size_t words = (size_t)sysconf(_SC_PAGESIZE) / sizeof(size_t);
    size_t *map_size = (size_t *)(void *)(file.data + 2 * sizeof(size_t) + 16);
    assert_int_equal(map_size[words], 1 << 20);
    map_size[0] = map_size[words] = SIZE_MAX / 2 + 1;
    write_store_file("data.mdb", file.data, file.size);
    sheaf_buffer_free(&file);
    assert_holds("mail", 1);
    put("mail", 2);
}

/* Each worker opens the store for itself, so closing must not disturb the others. */
static void *use_store(void *argument) {
    unsigned worker = *(unsigned *)argument;
    char name[32];
    snprintf(name, sizeof name, "worker %u", worker);
    bool fine = true;
    for (unsigned seed = worker * ROUNDS; fine && seed < (worker + 1) * ROUNDS; seed++) {
        sheaf_store *own;
        fine = sheaf_store_open(registry, sheaf_store_path(store), 0, &own, NULL) == SHEAF_OK &&
               try_put(own, name, seed, NULL) == SHEAF_OK &&
               try_put(store, "all", seed, NULL) == SHEAF_OK &&
               try_get(own, name, seed, NULL) == SHEAF_OK;
        sheaf_store_close(own);
    }
    return fine ? argument : NULL;
}

static void assert_no_update_lost(void) {
    assert_int_equal(count_entries("all"), WORKERS * ROUNDS);
    assert_int_equal(count_entries(NULL), 2 * WORKERS * ROUNDS);
    for (unsigned seed = 0; seed < WORKERS * ROUNDS; seed++)
        assert_holds(id_of(seed), seed);
}

static void processes_create_and_write_at_once(void **state) {
    (void)state;
    pid_t children[WORKERS];
    for (unsigned i = 0; i < WORKERS; i++)
        if ((children[i] = fork()) == 0)
            _exit(use_store(&i) ? 0 : 1);
    for (unsigned i = 0; i < WORKERS; i++) {
        int status;
        assert_int_equal(waitpid(children[i], &status, 0), children[i]);
        assert_int_equal(status, 0);
    }
    assert_no_update_lost();
}

static void threads_share_handles_and_open_their_own(void **state) {
    (void)state;
    pthread_t threads[WORKERS];
    unsigned numbers[WORKERS];
    void *results[WORKERS];
    for (unsigned i = 0; i < WORKERS; i++) {
        numbers[i] = i;
        assert_int_equal(pthread_create(&threads[i], NULL, use_store, &numbers[i]), 0);
    }
    for (unsigned i = 0; i < WORKERS; i++)
        pthread_join(threads[i], &results[i]);
    for (unsigned i = 0; i < WORKERS; i++)
        assert_non_null(results[i]);
    assert_no_update_lost();
}

static void a_reader_neither_waits_for_readers_nor_drops_their_lock(void **state) {
    (void)state;
    put("mail", 1);
    locked_folder reader, writer;
    assert_ok(sheaf_folder_lock(sheaf_store_path(store), LOCK_TO_READ, &reader, &error));
    assert_holds("mail", 1);
    assert_int_equal(sheaf_folder_lock(reader.path, LOCK_TO_WRITE_IF_IDLE, &writer, NULL),
                     SHEAF_BUSY);
    sheaf_folder_unlock(&reader);
}

static _Noreturn void write_until_killed(int reports, uint64_t seed) {
    for (;; seed++)
        if (try_put(store, "mail", seed, NULL) != SHEAF_OK || write(reports, "", 1) != 1 ||
            try_get(store, "mail", seed, NULL) != SHEAF_OK)
            _exit(1);
}

static void a_killed_writer_leaves_the_old_state_or_the_new(void **state) {
    (void)state;
    uint64_t random = 5;
    size_t stored = 1;
    put("mail", 0);
    for (unsigned round = 0; round < 30; round++) {
        int reports[2], status;
        assert_int_equal(pipe(reports), 0);
        pid_t child = fork();
        if (child == 0)
            write_until_killed(reports[1], stored);
        close(reports[1]);
        char report;
        assert_int_equal(read(reports[0], &report, 1), 1);
        usleep((useconds_t)random_below(&random, 2000));
        kill(child, SIGKILL);
        assert_int_equal(waitpid(child, &status, 0), child);
        assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
        for (stored++; read(reports[0], &report, 1) == 1;)
            stored++;
        close(reports[0]);
        size_t found = count_entries("mail");
        assert_in_range(found, stored, stored + 1);
        stored = found;
        assert_holds("mail", stored - 1);
    }
}

static rlim_t size_limit;

static bool put_is_refused_for_lack_of_room(void) {
    signal(SIGXFSZ, SIG_IGN);
    return setrlimit(RLIMIT_FSIZE, &(struct rlimit){size_limit, size_limit}) == 0 &&
           try_put(store, "mail", BIG, NULL) == SHEAF_IO;
}

static void a_write_that_runs_out_of_room_changes_nothing(void **state) {
    (void)state;
    for (size_limit = 0; size_limit < 20000; size_limit += 2500) {
        assert_in_child(put_is_refused_for_lack_of_room);
        assert_int_equal(count_entries(NULL), 0);
    }
    write_store_file("new.mdb", "left by a kill", 14);
    unlink(in_store("data.mdb"));
    put("mail", 1);
    for (; size_limit < 1200000; size_limit += 170001) {
        assert_in_child(put_is_refused_for_lack_of_room);
        assert_holds("mail", 1);
    }
    put("mail", BIG);
}

static bool reads_but_cannot_write(void) {
    if (geteuid() == 0 && setuid(NOBODY) != 0)
        return false;
    toy.adopted = 0;
    return try_get(store, "mail", 1, NULL) == SHEAF_OK && toy.adopted == 1 &&
           try_get(store, "docs", 2, NULL) == SHEAF_OK &&
           sheaf_store_check_put(store, "mail", NULL) == SHEAF_IO &&
           try_put(store, "mail", 3, NULL) == SHEAF_IO &&
           sheaf_store_remove(store, "mail", NULL) == SHEAF_IO;
}

static void a_read_only_store_can_be_read(void **state) {
    (void)state;
    put("mail", 1), put("docs", 2);
    assert_holds("mail", 1);
    assert_int_equal(chmod(in_store("data.mdb"), 0444) | chmod(in_store("tables.mdb"), 0444) |
                         chmod(in_store(".."), 0755) | chmod(in_store("."), 0555),
                     0);
    assert_in_child(reads_but_cannot_write);
    assert_int_equal(chmod(in_store("."), 0755), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        store_test(another_process_may_grow_the_store),
        store_test(a_remembered_map_size_is_ignored),
        store_test(processes_create_and_write_at_once),
        store_test(a_reader_neither_waits_for_readers_nor_drops_their_lock),
        store_test(a_killed_writer_leaves_the_old_state_or_the_new),
        store_test(a_write_that_runs_out_of_room_changes_nothing),
        store_test(a_read_only_store_can_be_read),
        store_test(threads_share_handles_and_open_their_own)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
