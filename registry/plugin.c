/* Loads codecs from a shared object that the user names. */
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "registry_internal.h"

/* dlopen would look for a bare name along the library path, and so run code that was not named. */
static sheaf_status open_object(const char *path, void **handle, sheaf_error *error) {
    if (access(path, R_OK) != 0)
        return sheaf_fail_system(error, errno, "cannot read the plugin");
    char *located = NULL;
    if (asprintf(&located, "%s%s", strchr(path, '/') ? "" : "./", path) < 0)
        return sheaf_fail_system(error, ENOMEM, "cannot load the plugin");
    *handle = dlopen(located, RTLD_NOW | RTLD_LOCAL);
    free(located);
    if (!*handle)
        return sheaf_fail(error, SHEAF_WRONG_FORMAT, "not a loadable plugin (%s)", dlerror());
    return SHEAF_OK;
}

static sheaf_status check_export(const sheaf_plugin *plugin, sheaf_error *error) {
    if (!plugin)
        return sheaf_fail(error, SHEAF_WRONG_FORMAT,
                          "not a Sheaf plugin: it does not define sheaf_plugin_export");
    /* Nothing after the first field may be read until the ABI is known. */
    if (plugin->abi != SHEAF_PLUGIN_ABI)
        return sheaf_fail(error, SHEAF_UNSUPPORTED,
                          "the plugin has ABI version %u, and this release takes version %u; "
                          "rebuild it against this release's headers",
                          plugin->abi, SHEAF_PLUGIN_ABI);
    if (plugin->codec_count == 0 || !plugin->codecs)
        return sheaf_fail(error, SHEAF_WRONG_FORMAT, "the plugin holds no codec");
    for (size_t i = 0; i < plugin->codec_count; i++) {
        const sheaf_codec *codec = plugin->codecs[i];
        if (!codec)
            return sheaf_fail(error, SHEAF_MISUSE, "the plugin's codec %zu is NULL", i);
        if (codec->id < SHEAF_FIRST_PLUGIN_ID)
            return sheaf_fail(error, SHEAF_EXISTS,
                              "the plugin's codec ID %u clashes with Sheaf's own; "
                              "third parties take IDs from %u up",
                              codec->id, SHEAF_FIRST_PLUGIN_ID);
    }
    return SHEAF_OK;
}

sheaf_status sheaf_registry_load_plugin(sheaf_registry *registry, const char *path,
                                        sheaf_error *error) {
    if (!registry || !path)
        return sheaf_fail(error, SHEAF_MISUSE, "loading a plugin needs a registry and a path");
    void *handle = NULL;
    sheaf_status status = open_object(path, &handle, error);
    if (!handle)
        return status;
    const sheaf_plugin *plugin = dlsym(handle, "sheaf_plugin_export");
    status = check_export(plugin, error);
    if (status == SHEAF_OK)
        status = sheaf_registry_add_plugin(registry, plugin, handle, dlclose, error);
    if (status != SHEAF_OK)
        dlclose(handle);
    return status;
}
