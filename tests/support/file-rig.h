/* What the tests of data files share. Each `open_` function opens `data`, and returns whether it
 * could. */
#ifndef JSC_TEST_FILE_RIG_H
#define JSC_TEST_FILE_RIG_H

#include "harness.h"
#include "plugins/lib/files/data.h"

#include <sys/types.h>

#define BYTES(text) text, sizeof(text) - 1
#define FLOATS(...) (const float[]){__VA_ARGS__}, sizeof((float[]){__VA_ARGS__}) / sizeof(float)

extern data_file data;

bool open_file(data_file keys);
bool open_path(const char *path, const char *column);
bool open_bytes(const char *bytes, size_t size, const char *column);
bool open_text(const char *text, const char *column);
bool open_npy(const char *type, const char *order, const char *shape, const char *bytes,
              size_t size, const char *column);

/* A file of the fuzzer's corpus. */
const char *sample_path(const char *name);
bool open_sample(const char *name, const char *column);
size_t load_file(const char *path, char *bytes, size_t room);

/* Writes a file like the open one, and opens that. A full disk must be reported on the way. */
bool rewrite(const float *samples, size_t count);
/* Opens the start of what was last written. */
bool open_cut_output(off_t size);

void holds(bool open, const float *expected, size_t count);
void refused(bool open, const char *part);

#endif
