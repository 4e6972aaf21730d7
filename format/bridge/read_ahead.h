/* Decodes the next blocks on a second thread while the caller's is busy in libarchive, whose work
 * on a small document is as great as ours. The thread starts only once blocks are being read one
 * after another, so listing, or reading one short document, decodes nothing more. */
#ifndef SHEAF_BRIDGE_READ_AHEAD_H
#define SHEAF_BRIDGE_READ_AHEAD_H

#include <sheaf/reader.h>

typedef struct read_ahead read_ahead;

/* NULL without memory, which the other calls take as no reading ahead. */
read_ahead *sheaf_read_ahead_new(sheaf_reader *reader);
void sheaf_read_ahead_free(read_ahead *ahead);

/* Tells that the caller's `cursor` has just read from this place in the archive's content. */
void sheaf_read_ahead_note(read_ahead *ahead, sheaf_cursor *cursor, uint64_t location);

#endif
