/* The model JSC_SAMPLE_FILES: these readers and writers, for a program that does not link them. */
#include "sample-files.h"

#include "lib/files/format.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    jsc_sample_file public; /* first, so that a pointer to it is one to the whole */
    data_file data;
} open_file;

static const data_file *data_of(const jsc_sample_file *file)
{
    return file ? &((const open_file *)file)->data : NULL;
}

static bool set_skip(data_file *data, const char *value)
{
    double rows = 0;
    if (jsc_text_number(value, JSC_COMMA_IF_CLEAR, &rows) || rows < 0 || rows > UINT32_MAX ||
        rows != floor(rows))
        return data_refuse(data, "`skip` is '%.60s', and must be a whole number of rows", value);
    data->skip = (size_t)rows;
    return true;
}

static bool set_key(data_file *data, const char *key, const char *value)
{
    if (!strcmp(key, "column"))
        data->column = value;
    else if (!strcmp(key, "variable"))
        data->variable = value;
    else if (!strcmp(key, "format"))
        data->raw = value;
    else if (!strcmp(key, "skip"))
        return set_skip(data, value);
    else
        return data_refuse(
            data, "'%.60s' is not a key for reading it; they are column, skip, variable and format",
            key);
    return true;
}

static void close_file(jsc_sample_file *file)
{
    if (file)
        data_close(&((open_file *)file)->data);
    free(file);
}

static jsc_sample_file *open_path(const char *path, const char *const *keys, char *message)
{
    open_file *file = malloc(sizeof *file);
    if (!file) {
        snprintf(message, JSC_TEXT_MESSAGE, "out of memory");
        return NULL;
    }
    data_file *data = &file->data;
    *data = (data_file){.path = path, .most = DATA_MOST_IN_MEMORY};
    bool good = true;
    for (; good && keys && keys[0]; keys += 2)
        good = set_key(data, keys[0], keys[1]);
    good = good && data_open(data);
    snprintf(message, JSC_TEXT_MESSAGE, "%s", good ? data->note : data->message);
    if (!good) {
        close_file(&file->public);
        return NULL;
    }
    file->public = (jsc_sample_file){(size_t)data_length(data), data->planes, data->width};
    return &file->public;
}

static const char *read_all(const jsc_sample_file *file, float *samples)
{
    return data_read(data_of(file), 0, file->length, 1, samples);
}

static bool names_kind(const char *name, const jsc_sample_file *like)
{
    return data_names_kind(name, data_of(like));
}

static bool can_write(const char *name, const jsc_sample_file *like, size_t count, char *message)
{
    data_file out;
    bool good = data_describe(name, data_of(like), count, &out);
    snprintf(message, JSC_TEXT_MESSAGE, "%s", good ? out.note : out.message);
    return good;
}

static const char *write_all(const char *name, const char *path, const jsc_sample_file *like,
                             const float *samples, size_t count)
{
    data_file out;
    data_writer *writer = NULL;
    if (!data_describe(name, data_of(like), count, &out))
        return "this kind of file cannot hold the samples";
    const char *failure = data_create(&out, path, &writer);
    if (failure)
        return failure;
    data_append(writer, samples, count); /* finishing reports its failure */
    return data_finish(writer);
}

const jsc_sample_files data_sample_files = {.is_text = data_is_text,
                                            .open = open_path,
                                            .read = read_all,
                                            .close = close_file,
                                            .names_kind = names_kind,
                                            .can_write = can_write,
                                            .write = write_all};
