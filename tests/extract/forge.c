/* Writes archives that `sheaf pack` never would: with any paths, in any order, and in any codec ID.
 *
 * forge CODEC_ID BLOCK_SIZE < description > archive
 *
 * Each entry is a line "TYPE MODE LINK_GROUP HOLE PATH_SIZE DATA_SIZE" of decimal numbers, and then
 * the bytes of its path and its data. A symbolic link's data is its target. A file's data comes
 * after a hole of HOLE bytes. */
#include <sheaf/codecs.h>
#include <sheaf/writer.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { TYPE, MODE, LINK_GROUP, HOLE, PATH_SIZE, DATA_SIZE, FIELDS };

static sheaf_error error;

static void require(bool good) {
    if (good)
        return;
    fprintf(stderr, "forge: %s\n", *error.message ? error.message : "bad description");
    exit(2);
}

/* Stores blocks as they are, and labels those of documents with the chosen ID. */
static sheaf_status label(const void *context, sheaf_coder *coder, sheaf_content content,
                          const uint8_t *data, size_t size, sheaf_encoded *out,
                          sheaf_error *failure) {
    (void)coder;
    out->bytes.size = 0;
    out->codec_id = content == SHEAF_CONTENT_INDEX ? SHEAF_CODEC_STORE : *(const uint32_t *)context;
    out->dictionary = NULL;
    return sheaf_buffer_append(&out->bytes, data, size)
               ? SHEAF_OK
               : sheaf_fail(failure, SHEAF_NO_MEMORY, "out of memory");
}

static char *take(uint64_t size) {
    char *bytes = calloc(1, size + 1);
    require(bytes && fread(bytes, 1, size, stdin) == size);
    return bytes;
}

typedef struct content {
    const char *data;
    sheaf_extent extent;
} content;

static sheaf_status give(void *context, uint64_t offset, void *out, size_t size, size_t *got,
                         sheaf_error *failure) {
    (void)failure;
    const content *file = context;
    offset -= file->extent.offset;
    *got = size < file->extent.size - offset ? size : file->extent.size - offset;
    memcpy(out, file->data + offset, *got);
    return SHEAF_OK;
}

static void add(sheaf_writer *writer, const uint64_t fields[FIELDS]) {
    char *path = take(fields[PATH_SIZE]);
    char *data = take(fields[DATA_SIZE]);
    content file = {data, {fields[HOLE], fields[DATA_SIZE]}};
    sheaf_entry entry = {.struct_size = sizeof entry,
                         .path = path,
                         .type = (sheaf_type)fields[TYPE],
                         .mode = (uint32_t)fields[MODE],
                         .uid = getuid(),
                         .gid = getgid(),
                         .mtime = 1000000000,
                         .link_group = fields[LINK_GROUP]};
    if (entry.type == SHEAF_TYPE_SYMLINK) {
        entry.link_target = data;
    } else if (entry.type == SHEAF_TYPE_CHAR_DEVICE) {
        entry.device_major = 1; /* the null device */
        entry.device_minor = 3;
    } else if (entry.type == SHEAF_TYPE_FILE) {
        entry.size = file.extent.offset + file.extent.size;
        entry.sparse = file.extent.offset > 0;
        entry.extents = entry.sparse ? &file.extent : NULL;
        entry.extent_count = entry.sparse;
    }
    sheaf_source source = {.read = give, .context = &file};
    require(sheaf_writer_add(writer, &entry, entry.size ? &source : NULL, &error) == SHEAF_OK);
    free(path);
    free(data);
}

int main(int argc, char **argv) {
    require(argc == 3);
    uint32_t codec_id = (uint32_t)strtoul(argv[1], NULL, 10);
    sheaf_registry *registry = sheaf_registry_new_builtin();
    sheaf_writer_options options = {.struct_size = sizeof options,
                                    .registry = registry,
                                    .policy = {.encode = label, .context = &codec_id},
                                    .block_size = strtoul(argv[2], NULL, 10)};
    sheaf_writer *writer = NULL;
    require(registry && sheaf_writer_new_fd(STDOUT_FILENO, &options, &writer, &error) == SHEAF_OK);
    for (char line[256]; fgets(line, sizeof line, stdin);) {
        uint64_t fields[FIELDS];
        char *at = line;
        for (size_t i = 0; i < FIELDS; i++)
            fields[i] = strtoull(at, &at, 10);
        add(writer, fields);
    }
    require(sheaf_writer_finish(writer, &error) == SHEAF_OK);
    sheaf_writer_free(writer);
    sheaf_registry_free(registry);
    return 0;
}
