/* A libFuzzer target for the readers of data files. */
#include "plugins/lib/files/data.h"

#include <math.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

/* A file is either refused with a cause, or gives finite samples to its end. */
static void read_whole(const char *path, const char *column, const char *variable, const char *raw)
{
    enum { MOST = 1 << 16 };
    static float samples[MOST];
    data_file data = {
        .path = path, .column = column, .most = MOST, .variable = variable, .raw = raw};
    bool open = data_open(&data);
    size_t length = open ? (size_t)data_length(&data) : 0;
    if (open ? !length || data_read(&data, 0, length, 1, samples) : !data.message[0])
        abort();
    for (size_t i = 0; i < length; i++)
        if (!isfinite(samples[i]))
            abort();
    data_close(&data);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    int descriptor = memfd_create("input", MFD_CLOEXEC);
    if (descriptor < 0 || write(descriptor, bytes, size) != (ssize_t)size)
        abort();
    char path[40];
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    static const char *const variables[] = {"m", "z", "s.x", "image", "iq"};
    static const char *const types[] = {"complex", "float64", "short", "cu8"};
    read_whole(path, NULL, NULL, NULL);
    read_whole(path, size % 2 ? "2" : "x", NULL, NULL);
    read_whole(path, NULL, variables[size % 5], NULL);
    read_whole(path, NULL, NULL, types[size % 4]);
    close(descriptor);
    return 0;
}
