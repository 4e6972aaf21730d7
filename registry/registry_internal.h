/* What the files of this folder share beyond the public headers. */
#ifndef SHEAF_REGISTRY_INTERNAL_H
#define SHEAF_REGISTRY_INTERNAL_H

#include <sheaf/dictionary.h>

/* Adds all of a plugin's codecs or none. After success, `close(handle)` is called when the
 * registry is freed. */
sheaf_status sheaf_registry_add_plugin(sheaf_registry *registry, const sheaf_plugin *plugin,
                                       void *handle, int (*close)(void *), sheaf_error *error);

/* The codec with this ID, or NULL after reporting SHEAF_UNSUPPORTED. */
const sheaf_codec *sheaf_registry_require(const sheaf_registry *registry, uint32_t id,
                                          sheaf_error *error);

/* Reports the failure of one of a codec's hooks. */
sheaf_status sheaf_codec_failed(const sheaf_codec *codec, sheaf_status status, const char *cause,
                                sheaf_error *error);

/* Gives what the codec's `prepare` made, running it on first need. */
sheaf_status sheaf_dictionary_prepared(sheaf_dictionary *dictionary, sheaf_use use,
                                       size_t memory_limit, const void **prepared,
                                       sheaf_error *error);

#endif
