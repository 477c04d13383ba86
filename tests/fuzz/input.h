/* What the fuzz targets of the runtime share. */
#ifndef JSC_FUZZ_INPUT_H
#define JSC_FUZZ_INPUT_H

#include "framework/runtime/chain/builder/builder.h"
#include "framework/runtime/chain/frames/batch.h"

#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The path of a file that holds the input. */
static inline const char *file_of(const uint8_t *data, size_t size)
{
    static int descriptor = -1;
    static char path[32];
    if (descriptor < 0)
        snprintf(path, sizeof path, "/dev/fd/%d", descriptor = memfd_create("input", 0));
    if (ftruncate(descriptor, 0) || pwrite(descriptor, data, size, 0) != (ssize_t)size)
        abort();
    return path;
}

/* JSCSIM_PLUGIN_PATH must name the plugins of a build tree. */
static inline const jsc_library *plugins(void)
{
    static jsc_library *library;
    if (!library)
        library = jsc_library_open(NULL, 0, &(jsc_error){0});
    if (!library || !library->modules.count)
        abort();
    return library;
}

#endif
