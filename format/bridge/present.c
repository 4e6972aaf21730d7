#include "present.h"

#include <errno.h>
#include <stdlib.h>

#include "pax_stream.h"

typedef struct presentation {
    pax_stream *stream;
    bridge_owner owner;
} presentation;

static int error_number(const sheaf_error *error) {
    if (error->system_error)
        return error->system_error;
    if (error->status == SHEAF_NO_MEMORY)
        return ENOMEM;
    return error->status == SHEAF_MISUSE ? EINVAL : EILSEQ; /* libarchive's "bad file format" */
}

int sheaf_bridge_fail(struct archive *archive, const sheaf_error *error) {
    archive_set_error(archive, error_number(error), "%s", error->message);
    return ARCHIVE_FATAL;
}

int sheaf_bridge_fail_system(struct archive *archive, int number, const char *what) {
    sheaf_error error;
    sheaf_fail_system(&error, number, "%s", what);
    return sheaf_bridge_fail(archive, &error);
}

/* A failure must be told as one: to libarchive, input that ends between members is whole. */
static la_ssize_t read_piece(struct archive *archive, void *context, const void **bytes) {
    sheaf_view piece;
    sheaf_error error;
    sheaf_status status = sheaf_pax_stream_next(((presentation *)context)->stream, &piece, &error);
    if (status == SHEAF_END)
        return 0;
    if (status != SHEAF_OK)
        return sheaf_bridge_fail(archive, &error);
    *bytes = piece.data;
    return (la_ssize_t)piece.size;
}

/* Never negative, on which libarchive would loop for ever. */
static la_int64_t skip_bytes(struct archive *archive, void *context, la_int64_t size) {
    (void)archive;
    if (size <= 0)
        return 0;
    return (la_int64_t)sheaf_pax_stream_skip(((presentation *)context)->stream, (uint64_t)size);
}

static void release_owner(bridge_owner owner) {
    if (owner.release)
        owner.release(owner.context);
}

static int close_presentation(struct archive *archive, void *context) {
    (void)archive;
    presentation *shown = context;
    sheaf_pax_stream_free(shown->stream);
    release_owner(shown->owner);
    free(shown);
    return ARCHIVE_OK;
}

int sheaf_bridge_present(struct archive *archive, sheaf_reader *reader, unsigned threads,
                         bridge_owner owner) {
    /* This also refuses a handle that is not new, for which libarchive would call no closer. */
    if (archive_read_support_format_tar(archive) != ARCHIVE_OK) {
        release_owner(owner);
        return ARCHIVE_FATAL;
    }
    presentation *shown = malloc(sizeof *shown);
    pax_stream *stream = shown ? sheaf_pax_stream_new(reader, PAX_LIBARCHIVE, threads) : NULL;
    if (!stream) {
        free(shown);
        release_owner(owner);
        return sheaf_bridge_fail_system(archive, ENOMEM, "cannot open the archive");
    }
    *shown = (presentation){stream, owner};
    return archive_read_open2(archive, shown, NULL, read_piece, skip_bytes, close_presentation);
}

int sheaf_archive_read_open_reader(struct archive *archive, sheaf_reader *reader,
                                   unsigned threads) {
    if (!reader)
        return sheaf_bridge_fail_system(archive, EINVAL, "no reader was given");
    return sheaf_bridge_present(archive, reader, threads, (bridge_owner){0});
}
