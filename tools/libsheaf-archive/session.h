/* A reader, with the codecs and the store that the caller of the bridge did not bring. */
#ifndef SHEAF_BRIDGE_SESSION_H
#define SHEAF_BRIDGE_SESSION_H

#include <sheaf/bridge.h>
#include <sheaf/store.h>

typedef struct bridge_session {
    sheaf_reader_options options; /* to open `reader` with */
    sheaf_reader *reader;
    int fd; /* closed with the session, or -1 */
    sheaf_registry *registry;
    sheaf_store *store;
} bridge_session;

/* `options` may be NULL. The reader is left to the caller to open. NULL after a failure. */
bridge_session *sheaf_bridge_session_new(const sheaf_bridge_options *options, sheaf_error *error);
void sheaf_bridge_session_free(void *session);

#endif
