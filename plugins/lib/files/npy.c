/* NumPy's .npy arrays: a header that is a Python dictionary, and then the elements. */
#include "array.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* What follows a key of the header's dictionary; "" if there is no such key. */
static const char *entry(const char *header, const char *key)
{
    const char *at = strstr(header, key);
    return at ? at + strlen(key) + strspn(at + strlen(key), "'\": ") : "";
}

/* Such as <f8: the byte order, the kind and the bytes of an element. */
static bool parse_type(const char *text, data_element *type)
{
    if (strlen(text) < 4 || !strchr("<>|=", text[0]) || !strchr("biufc", text[1]))
        return false;
    char *end = NULL;
    unsigned long size = strtoul(text + 2, &end, 10);
    *type = (data_element){.kind = text[1],
                           .complex = text[1] == 'c',
                           .big_endian =
                               text[0] == '>' || (text[0] == '=' && data_host_is_big_endian())};
    if (type->complex) {
        type->kind = 'f';
        size = size % 2 ? 0 : size / 2;
    }
    if ((*end != '\'' && *end != '"') || (size != 1 && size != 2 && size != 4 && size != 8))
        return false;
    type->size = (unsigned)size;
    return type->kind == 'b' ? size == 1 : type->kind != 'f' || size > 1;
}

static bool parse_shape(const char *text, data_array *array)
{
    if (*text++ != '(')
        return false;
    for (; isdigit((unsigned char)*text) && array->rank < DATA_MOST_AXES;
         text += strspn(text, "L, ")) {
        char *end = NULL;
        array->shape[array->rank++] = strtoull(text, &end, 10);
        text = end;
    }
    return *text == ')';
}

bool data_npy_header(data_file *data, data_stream stream, bool *plain)
{
    unsigned char start[12];
    char header[16384] = "";
    data_array *array = &data->array;
    *array = (data_array){0};
    bool good = stream.read(stream.self, start, 8) == 8 && !memcmp(start, "\x93NUMPY", 6) &&
                start[6] >= 1 && start[6] <= 3;
    unsigned counter = good && start[6] > 1 ? 4 : 2;
    good = good && stream.read(stream.self, start + 8, counter) == counter;
    size_t size = good ? (size_t)data_integer(start + 8, counter, false) : 0;
    size_t wanted = data_at_most(size, sizeof header - 1);
    if (!size || stream.read(stream.self, header, wanted) != wanted)
        return data_refuse(data, "the array's header is truncated, damaged or of a newer version");
    /* Only the fields of a structured type make a header so long. */
    *plain = size == wanted && parse_type(entry(header, "descr"), &array->type);
    if (!*plain)
        return true;
    const char *order = entry(header, "fortran_order");
    array->column_major = !strncmp(order, "True", 4);
    if (!array->column_major && strncmp(order, "False", 5) != 0)
        return data_refuse(data, "the array's header is damaged: it gives no order");
    return parse_shape(entry(header, "shape"), array) ||
           data_refuse(data, "the array's header gives no shape of up to %d dimensions",
                       DATA_MOST_AXES);
}

bool data_npy_values(data_file *data, data_stream stream)
{
    char more = 0;
    if (!data_array_read(data, stream))
        return false;
    return !stream.read(stream.self, &more, 1) ||
           data_refuse(data, "more data follows the array; save one array to a file");
}

static bool read_npy(data_file *data, FILE *file)
{
    bool plain = false;
    data->extension = "npy";
    if (!data_npy_header(data, data_file_stream(file), &plain))
        return false;
    if (!plain)
        return data_refuse(data, "the array's elements are " DATA_NPY_FLAW
                                 "; save it after .astype(float)");
    return data_npy_values(data, data_file_stream(file));
}

static const char *write_npy(const data_file *like, data_writer *from, uint64_t points, FILE *file)
{
    enum { PREAMBLE = 10, ALIGNMENT = 64 };
    data_array array = data_array_written(like, points);
    data_element type = array.type;
    if (array.axes[DATA_COLUMNS] < 0 && array.axes[DATA_PLANES] < 0)
        array = data_vector(type, points);
    char header[128 + 24 * DATA_MOST_AXES];
    int length =
        sprintf(header, "{'descr': '%c%c%u', 'fortran_order': %s, 'shape': (",
                type.big_endian ? '>' : '<', type.complex ? 'c' : type.kind,
                type.size * data_element_parts(type), array.column_major ? "True" : "False");
    for (unsigned axis = 0; axis < array.rank; axis++)
        length += sprintf(header + length, "%" PRIu64 ",", array.shape[axis]);
    length += sprintf(header + length, "), }");
    int padded = (PREAMBLE + length + ALIGNMENT) / ALIGNMENT * ALIGNMENT - PREAMBLE;
    fprintf(file, "\x93NUMPY%c%c%c%c%-*s\n", 1, 0, padded & 255, padded >> 8, padded - 1, header);
    return data_array_write(&array, from, file);
}

const data_format data_npy = {read_npy, write_npy};
