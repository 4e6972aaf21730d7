/* A reader, with the codecs and the store that the caller of the bridge did not bring. */
#ifndef SHEAF_BRIDGE_SESSION_H
#define SHEAF_BRIDGE_SESSION_H

#include <sheaf/bridge.h>
#include <sheaf/store.h>

typedef struct bridge_session {
    sheaf_reader_options options; /* to open `reader` with */
    sheaf_reader *reader;
    unsigned threads;
    int fd; /* closed with the session, or -1 */
    sheaf_registry *registry;
    sheaf_store *store;
} bridge_session;

/* The caller's options, which may be NULL or of another release's size, as a whole record. */
sheaf_bridge_options sheaf_bridge_settle(const sheaf_bridge_options *options);

/* `options` may be NULL. The reader is left to the caller to open. NULL after a failure. */
bridge_session *sheaf_bridge_session_new(const sheaf_bridge_options *options, sheaf_error *error);
void sheaf_bridge_session_free(void *context); /* a session, as a bridge_owner passes it */

#endif
