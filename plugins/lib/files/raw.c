/* Samples without a header, as GNU Radio's File Sink writes them: little-endian, with I and Q in
 * turn. Integers keep their own scale. */
#include "array.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

/* Each is a list of words. The names are NumPy's and GNU Radio's, and an extension is one too. */
static const struct {
    const char *extension, *more_extensions, *names;
    data_element type;
} types[] = {
    {"f32", "rf32", "float32 float single", {'f', 4}},
    {"f64", "rf64", "float64 double", {'f', 8}},
    {"s8", "i8 ri8", "int8 char", {'i', 1}},
    {"u8", "ru8", "uint8 byte", {'u', 1}},
    {"s16", "i16 ri16", "int16 short", {'i', 2}},
    {"u16", "ru16", "uint16", {'u', 2}},
    {"s32", "i32 ri32", "int32 int", {'i', 4}},
    {"cf32", "fc32 cfile", "complex64 complex gr_complex", {'f', 4, .complex = true}},
    {"cf64", "fc64", "complex128", {'f', 8, .complex = true}},
    {"cs8", "sc8 ci8", "ichar", {'i', 1, .complex = true}},
    {"cu8", "", "", {'u', 1, .complex = true}},
    {"cs16", "sc16 ci16", "ishort", {'i', 2, .complex = true}},
};

static bool has_word(const char *list, const char *word)
{
    while (*list) {
        size_t length = strcspn(list, " ");
        if (length == strlen(word) && !strncasecmp(list, word, length))
            return true;
        list += length + (list[length] != 0);
    }
    return false;
}

const char *data_raw_type(const char *name, bool is_extension, data_element *type)
{
    for (size_t i = 0; i < sizeof types / sizeof *types; i++)
        if (has_word(types[i].extension, name) || has_word(types[i].more_extensions, name) ||
            (!is_extension && has_word(types[i].names, name))) {
            if (type)
                *type = types[i].type;
            return types[i].extension;
        }
    return NULL;
}

static bool read_raw(data_file *data, FILE *file)
{
    data_element type = {0};
    const char *ending = data_extension(data->path);
    const char *name = data->raw ? data->raw : ending;
    const char *usual = data_raw_type(name, false, &type);
    if (!usual)
        return data_refuse(data, "`format` is '%.60s', and must be " DATA_RAW_TYPES, name);
    unsigned size = type.size * data_element_parts(type);
    uint64_t bytes = data_file_size(file);
    if (bytes % size)
        return data_refuse(data,
                           "its %" PRIu64
                           " bytes are no whole number of %s samples, of %u bytes each; it is of "
                           "another `format`, or was cut in the middle of one",
                           bytes, name, size);
    if (!data->raw)
        data_note(data, "by its name it is taken for raw %s samples; `format` sets another type",
                  usual);
    data->extension = *ending && strlen(ending) <= 16 ? ending : usual;
    data->array = data_vector(type, bytes / size);
    return data_array_read(data, data_file_stream(file));
}

static const char *write_raw(const data_file *like, data_writer *from, uint64_t points, FILE *file)
{
    data_array array = data_array_written(like, points);
    return data_array_write(&array, from, file);
}

const data_format data_raw = {read_raw, write_raw};
