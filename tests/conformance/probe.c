/* Lets the conformance tests call the library, and see its exact statuses and messages.
 *
 * Each request on standard input is a line "VERB ARGUMENT SIZE DICTIONARY-BYTES INPUT-BYTES" and
 * then those bytes. Its answer is a line "STATUS BYTES" and then the output or the message. */
#include <sheaf/codecs.h>
#include <sheaf/message.h>
#include <sheaf/reader.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct request {
    const char *verb, *argument;
    size_t size;
    sheaf_buffer file, in, out;
    sheaf_registry *registry;
    sheaf_coder *coder;
    sheaf_dictionary *dictionary; /* from `file`; NULL if that is empty */
    sheaf_error error;
} request;

static void reserve(sheaf_buffer *buffer, size_t size) {
    buffer->size = 0;
    if (!sheaf_buffer_reserve(buffer, size))
        exit(2);
    buffer->size = size;
}

static sheaf_status encode(request *job) {
    sheaf_method method;
    sheaf_encoded encoded = {.bytes = job->out};
    sheaf_status status = sheaf_method_parse(job->registry, job->argument, &method, &job->error);
    if (status == SHEAF_OK)
        status = sheaf_encode(job->coder, &method, job->dictionary, job->in.data, job->in.size,
                              &encoded, &job->error);
    job->out = encoded.bytes;
    return status;
}

static sheaf_status decode(request *job) {
    reserve(&job->out, job->size);
    return sheaf_decode(job->coder, (uint32_t)strtoul(job->argument, NULL, 10), job->dictionary,
                        job->in.data, job->in.size, job->out.data, job->size, &job->error);
}

static sheaf_status code_message(request *job, bool compress) {
    sheaf_message_coder *coder = NULL;
    reserve(&job->out, compress ? job->in.size + SHEAF_MESSAGE_OVERHEAD : SHEAF_MAX_BLOCK_SIZE);
    sheaf_status status =
        sheaf_message_coder_new(job->registry, job->dictionary, NULL, 0, &coder, &job->error);
    if (status == SHEAF_OK)
        status = (compress ? sheaf_message_compress : sheaf_message_decompress)(
            coder, job->in.data, job->in.size, job->out.data, job->out.size, &job->out.size,
            &job->error);
    sheaf_message_coder_free(coder);
    return status;
}

static sheaf_status find(void *context, const sheaf_dictionary_id *id, sheaf_dictionary **found,
                         sheaf_error *error) {
    if (!context || memcmp(id, sheaf_dictionary_get_id(context), sizeof *id) != 0)
        return sheaf_fail(error, SHEAF_NOT_FOUND, "not at hand");
    *found = sheaf_dictionary_retain(context);
    return SHEAF_OK;
}

static sheaf_status read_entries(request *job, sheaf_reader *reader) {
    sheaf_cursor *cursor = sheaf_cursor_new(reader);
    const sheaf_entry *entry = NULL;
    sheaf_status status = cursor ? SHEAF_END : SHEAF_NO_MEMORY;
    while (status == SHEAF_END &&
           (status = sheaf_cursor_next(cursor, &entry, &job->error)) == SHEAF_OK) {
        sheaf_view view = {0};
        for (uint64_t at = 0; status == SHEAF_OK; at += view.size)
            status = sheaf_cursor_view(cursor, entry, at, &view, &job->error);
    }
    sheaf_cursor_free(cursor);
    return status == SHEAF_END ? SHEAF_OK : status;
}

static void note_damage(void *context, uint64_t offset, uint64_t size, bool repaired,
                        const char *what) {
    (void)offset, (void)size, (void)repaired;
    request *job = context;
    if (!job->out.size && !sheaf_buffer_append(&job->out, what, strlen(what)))
        exit(2);
}

/* Reads every entry and then verifies. The output is the first damage that cost nothing, if any. */
static sheaf_status check(request *job) {
    sheaf_reader_options options = {.struct_size = sizeof options,
                                    .registry = job->registry,
                                    .resolver = {find, job->dictionary}};
    sheaf_verify_options listen = {
        .struct_size = sizeof listen, .damage = note_damage, .context = job};
    sheaf_verdict verdict = {.struct_size = sizeof verdict};
    sheaf_reader *reader = NULL;
    sheaf_status status =
        sheaf_reader_open_memory(job->in.data, job->in.size, &options, &reader, &job->error);
    if (status == SHEAF_OK)
        status = read_entries(job, reader);
    if (status == SHEAF_OK)
        status = sheaf_reader_verify(reader, &listen, &verdict, &job->error);
    sheaf_reader_free(reader);
    if (status == SHEAF_OK && verdict.damaged_parts > verdict.repaired_parts)
        return sheaf_fail(&job->error, SHEAF_CORRUPT, "%.*s", (int)job->out.size, job->out.data);
    return status;
}

/* Preparing is slow, so the last dictionary is kept. */
static sheaf_status load_dictionary(request *job) {
    size_t size = 0;
    const uint8_t *bytes = job->dictionary ? sheaf_dictionary_bytes(job->dictionary, &size) : NULL;
    if (bytes && size == job->file.size && memcmp(bytes, job->file.data, size) == 0)
        return SHEAF_OK;
    sheaf_dictionary_release(job->dictionary);
    job->dictionary = NULL;
    return job->file.size ? sheaf_dictionary_load(job->registry, job->file.data, job->file.size,
                                                  &job->dictionary, &job->error)
                          : SHEAF_OK;
}

static sheaf_status serve(request *job) {
    sheaf_status status = load_dictionary(job);
    job->out.size = 0;
    if (status != SHEAF_OK)
        return status;
    if (strcmp(job->verb, "encode") == 0)
        return encode(job);
    if (strcmp(job->verb, "decode") == 0)
        return decode(job);
    if (strcmp(job->verb, "check") == 0)
        return check(job);
    return code_message(job, strcmp(job->verb, "compress") == 0);
}

static const char *next_word(char **line) {
    const char *word = strsep(line, " ");
    if (!word)
        exit(2);
    return word;
}

static void take(sheaf_buffer *buffer, const char *count) {
    reserve(buffer, strtoul(count, NULL, 10));
    if (fread(buffer->data, 1, buffer->size, stdin) != buffer->size)
        exit(2);
}

int main(void) {
    request job = {.registry = sheaf_registry_new_builtin()};
    if (!job.registry || !(job.coder = sheaf_coder_new(job.registry, 0)))
        return 2;
    reserve(&job.out, 0);
    for (char line[256]; fgets(line, sizeof line, stdin);) {
        char *rest = line;
        job.verb = next_word(&rest);
        job.argument = next_word(&rest);
        job.size = strtoul(next_word(&rest), NULL, 10);
        take(&job.file, next_word(&rest));
        take(&job.in, next_word(&rest));
        sheaf_status status = serve(&job);
        size_t size = status == SHEAF_OK ? job.out.size : strlen(job.error.message);
        printf("%d %zu\n", (int)status, size);
        fwrite(status == SHEAF_OK ? (char *)job.out.data : job.error.message, 1, size, stdout);
        fflush(stdout);
    }
    sheaf_dictionary_release(job.dictionary);
    sheaf_coder_free(job.coder);
    sheaf_registry_free(job.registry);
    sheaf_buffer_free(&job.file);
    sheaf_buffer_free(&job.in);
    sheaf_buffer_free(&job.out);
    return 0;
}
