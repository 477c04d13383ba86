/* MATLAB files of version 7.3, through HDF5. An array is a dataset with its axes reversed, a
 * structure is a group, and the attribute MATLAB_class tells numbers from text and objects.
 *
 * matio is not used here: it drops the last letter of a class name that has no terminating zero, as
 * hdf5storage writes it, and then takes numbers for objects and text for numbers. */
#include "array.h"

#ifdef HAVE_HDF5
#include <hdf5.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_MEMBERS = 1 << 18, CLASS_NAME = 16 };

typedef struct {
    data_file *data;
    data_choice choice;
    size_t members; /* that were visited */
    hid_t chosen;
} search;

static bool has_attribute(hid_t object, const char *name)
{
    return H5Aexists(object, name) > 0;
}

/* Leaves "" if the object has no class, and "?" if it cannot be read. */
static void read_class(hid_t object, char class[CLASS_NAME])
{
    class[0] = 0;
    if (!has_attribute(object, "MATLAB_class"))
        return;
    hid_t attribute = H5Aopen(object, "MATLAB_class", H5P_DEFAULT);
    hid_t stored = H5Aget_type(attribute);
    hid_t type = H5Tcopy(stored); /* which can be changed */
    H5Tclose(stored);
    hid_t space = H5Aget_space(attribute);
    char *text = NULL;
    bool good = H5Tget_class(type) == H5T_STRING && H5Sget_simple_extent_npoints(space) == 1;
    if (good && H5Tis_variable_str(type) > 0) {
        good = H5Aread(attribute, type, (void *)&text) >= 0 && text;
        snprintf(class, CLASS_NAME, "%s", good ? text : "");
        H5free_memory(text);
    } else {
        good = good && H5Tset_size(type, CLASS_NAME) >= 0 &&
               H5Tset_strpad(type, H5T_STR_NULLTERM) >= 0 && H5Aread(attribute, type, class) >= 0;
    }
    if (!good)
        snprintf(class, CLASS_NAME, "?");
    H5Sclose(space);
    H5Tclose(type);
    H5Aclose(attribute);
}

static bool is_numeric_class(const char *class)
{
    static const char *const names[] = {"",      "double", "single", "logical", "int8",  "uint8",
                                        "int16", "uint16", "int32",  "uint32",  "int64", "uint64"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (!strcmp(class, names[i]))
            return true;
    return false;
}

/* The machine's type for a real number, or for one part of a complex one. The caller closes it. */
static hid_t number_type(hid_t dataset, bool *complex)
{
    hid_t stored = H5Dget_type(dataset);
    *complex = H5Tget_class(stored) == H5T_COMPOUND && H5Tget_nmembers(stored) == 2;
    hid_t part = *complex ? H5Tget_member_type(stored, 0) : H5Tcopy(stored);
    hid_t native = H5Tget_native_type(part, H5T_DIR_ASCEND);
    H5Tclose(part);
    H5Tclose(stored);
    return native;
}

static bool describe_numbers(hid_t dataset, bool logical, data_array *array)
{
    hid_t type = number_type(dataset, &array->type.complex);
    H5T_class_t class = H5Tget_class(type);
    array->type.size = (unsigned)H5Tget_size(type);
    array->type.big_endian = data_host_is_big_endian();
    if (class == H5T_FLOAT)
        array->type.kind = 'f';
    else if (logical && array->type.size == 1)
        array->type.kind = 'b';
    else
        array->type.kind = H5Tget_sign(type) == H5T_SGN_NONE ? 'u' : 'i';
    H5Tclose(type);
    hsize_t shape[H5S_MAX_RANK];
    hid_t space = H5Dget_space(dataset);
    int rank = H5Sget_simple_extent_dims(space, shape, NULL);
    bool filled = H5Sget_simple_extent_npoints(space) > 0;
    H5Sclose(space);
    if (rank < 0 || rank > DATA_MOST_AXES)
        return false;
    if (filled && !has_attribute(dataset, "MATLAB_empty")) /* which holds its shape as its values */
        for (array->rank = 0; rank--;)
            array->shape[array->rank++] = shape[rank];
    return (class == H5T_FLOAT || class == H5T_INTEGER) && array->type.size <= sizeof(double);
}

/* Returns NULL, or what the object is instead of an array of numbers. */
static const char *describe(hid_t object, data_array *array)
{
    char class[CLASS_NAME];
    read_class(object, class);
    *array = (data_array){.rank = 1, .column_major = true};
    if (has_attribute(object, "MATLAB_sparse"))
        return DATA_MAT_SPARSE;
    if (!strcmp(class, "char"))
        return DATA_MAT_TEXT;
    if (!strcmp(class, "cell"))
        return DATA_MAT_CELLS;
    if (!strcmp(class, "struct"))
        return DATA_MAT_STRUCTURES;
    bool numbers = H5Iget_type(object) == H5I_DATASET && is_numeric_class(class) &&
                   describe_numbers(object, !strcmp(class, "logical"), array);
    return numbers ? NULL : DATA_MAT_OBJECT;
}

/* A sparse array is a group: `jc` has the start of each column in `ir`, the rows, and in `data`. */
enum { STARTS, ROWS, VALUES, SPARSE_PARTS };

static size_t member_length(hid_t group, const char *name)
{
    hid_t dataset = H5Dopen2(group, name, H5P_DEFAULT);
    hid_t space = H5Dget_space(dataset);
    hssize_t length = H5Sget_simple_extent_npoints(space);
    H5Sclose(space);
    H5Dclose(dataset);
    return length > 0 && length <= DATA_MOST_IN_MEMORY ? (size_t)length : 0;
}

static bool describe_sparse(hid_t object, data_array *array)
{
    uint64_t rows = 0;
    hid_t attribute = H5Aopen(object, "MATLAB_sparse", H5P_DEFAULT);
    hid_t space = H5Aget_space(attribute);
    bool good = H5Sget_simple_extent_npoints(space) == 1 && member_length(object, "jc") &&
                H5Aread(attribute, H5T_NATIVE_UINT64, &rows) >= 0;
    H5Sclose(space);
    H5Aclose(attribute);
    if (good)
        *array = (data_array){.rank = 2, .shape = {rows, member_length(object, "jc") - 1}};
    return good;
}

static bool read_sparse(data_file *data, hid_t group)
{
    static const char *const names[] = {[STARTS] = "jc", [ROWS] = "ir", [VALUES] = "data"};
    double *parts[SPARSE_PARTS];
    size_t lengths[SPARSE_PARTS];
    bool good = true;
    for (size_t i = 0; i < SPARSE_PARTS; i++) {
        lengths[i] = member_length(group, names[i]);
        parts[i] = calloc(lengths[i] + 1, sizeof *parts[i]);
        hid_t dataset = H5Dopen2(group, names[i], H5P_DEFAULT);
        good = good && parts[i] && lengths[i] &&
               H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, parts[i]) >= 0;
        H5Dclose(dataset);
    }
    const double count = good ? parts[STARTS][lengths[STARTS] - 1] : 0;
    if (good && count <= (double)lengths[ROWS] && count <= (double)lengths[VALUES]) {
        good = data->sparse = data_begin(data, 3, NULL);
    } else {
        data_refuse(data, "HDF5 cannot read the values of '%.100s'", data->name);
        good = false;
    }
    for (size_t e = 0, column = 0; good && (double)e < count; e++) {
        while (parts[STARTS][column + 1] <= (double)e)
            column++;
        good = data_put(data, (double[]){parts[ROWS][e], (double)column, parts[VALUES][e]}, 1);
    }
    for (size_t i = 0; i < SPARSE_PARTS; i++)
        free(parts[i]);
    return good;
}

/* The fields of an array of structures are references, and have no class. */
static bool is_one_structure(hid_t object)
{
    char class[CLASS_NAME];
    read_class(object, class);
    if (H5Iget_type(object) != H5I_GROUP || strcmp(class, "struct") != 0)
        return false;
    hid_t field = H5Oopen_by_idx(object, ".", H5_INDEX_NAME, H5_ITER_INC, 0, H5P_DEFAULT);
    bool one = has_attribute(field, "MATLAB_class");
    H5Oclose(field);
    return one;
}

static bool offer_members(search *s, hid_t group, const char *prefix);

static bool offer_member(search *s, hid_t group, const char *prefix, const char *name)
{
    char path[DATA_NAME];
    H5L_info_t link;
    if (++s->members > MOST_MEMBERS || H5Lget_info(group, name, &link, H5P_DEFAULT) < 0)
        return false;
    /* The groups #refs# and #subsystem# hold the contents of cells and objects. */
    if (name[0] == '#' || link.type != H5L_TYPE_HARD ||
        snprintf(path, sizeof path, "%s%s%s", prefix, *prefix ? "." : "", name) >= DATA_NAME)
        return true;
    hid_t object = H5Oopen(group, name, H5P_DEFAULT);
    bool good = object >= 0;
    if (good && is_one_structure(object)) {
        good = offer_members(s, object, path);
    } else if (good) {
        data_array array;
        const char *flaw = describe(object, &array);
        if (s->data->takes_sparse && describe_sparse(object, &array))
            flaw = NULL;
        if (data_offer(s->data, &s->choice, path, data_array_count(&array), flaw)) {
            s->data->array = array;
            H5Oclose(s->chosen);
            s->chosen = object;
            return true;
        }
    }
    H5Oclose(object);
    return good;
}

/* MATLAB_fields gives the order of a structure's fields, each name as a sequence of characters. */
static bool offer_fields(search *s, hid_t group, const char *prefix)
{
    hid_t attribute = H5Aopen(group, "MATLAB_fields", H5P_DEFAULT);
    hid_t type = H5Aget_type(attribute);
    hid_t space = H5Aget_space(attribute);
    hssize_t count = H5Sget_simple_extent_npoints(space);
    hvl_t *names = count > 0 && count <= MOST_MEMBERS ? calloc((size_t)count, sizeof *names) : NULL;
    bool good = names && H5Tget_class(type) == H5T_VLEN && H5Aread(attribute, type, names) >= 0;
    for (hssize_t i = 0; names && i < count; i++) {
        char name[DATA_NAME] = "";
        if (names[i].p)
            memcpy(name, names[i].p, data_at_most(names[i].len, sizeof name - 1));
        good = good && offer_member(s, group, prefix, name);
        H5free_memory(names[i].p);
    }
    free(names);
    H5Sclose(space);
    H5Tclose(type);
    H5Aclose(attribute);
    return good;
}

static bool offer_members(search *s, hid_t group, const char *prefix)
{
    if (*prefix && has_attribute(group, "MATLAB_fields"))
        return offer_fields(s, group, prefix);
    H5G_info_t info;
    bool good = H5Gget_info(group, &info) >= 0;
    for (hsize_t i = 0; good && i < info.nlinks; i++) {
        char name[DATA_NAME];
        ssize_t length = H5Lget_name_by_idx(group, ".", H5_INDEX_NAME, H5_ITER_INC, i, name,
                                            sizeof name, H5P_DEFAULT);
        good = length >= DATA_NAME || (length > 0 && offer_member(s, group, prefix, name));
    }
    return good;
}

/* Reads the member of a complex dataset that has this name. HDF5 would pass over a missing one. */
static bool read_part(hid_t dataset, hid_t number, const char *name, void *values)
{
    hid_t stored = H5Dget_type(dataset);
    hid_t wanted = H5Tcreate(H5T_COMPOUND, H5Tget_size(number));
    bool good = H5Tget_member_index(stored, name) >= 0 && H5Tinsert(wanted, name, 0, number) >= 0 &&
                H5Dread(dataset, wanted, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0;
    H5Tclose(wanted);
    H5Tclose(stored);
    return good;
}

static bool read_values(data_file *data, hid_t dataset)
{
    if (has_attribute(dataset, "MATLAB_sparse"))
        return read_sparse(data, dataset);
    double count = data_array_count(&data->array);
    unsigned parts = data_element_parts(data->array.type);
    if (count == 0)
        return data_refuse(data, "'%.100s' holds no samples", data->name);
    if (!data_expect_in_memory(data, count * parts))
        return false;
    size_t bytes = (size_t)count * data->array.type.size;
    char *values = calloc(parts, bytes);
    if (!values)
        return data_refuse(data, "'%.100s' does not fit in memory", data->name);
    bool complex = false;
    hid_t number = number_type(dataset, &complex);
    bool good = complex ? read_part(dataset, number, "real", values) &&
                              read_part(dataset, number, "imag", values + bytes)
                        : H5Dread(dataset, number, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0;
    H5Tclose(number);
    good = good ? data_array_put(data, values, values + bytes)
                : data_refuse(data, "HDF5 cannot read the values of '%.100s'", data->name);
    free(values);
    return good;
}

static bool read_variable(data_file *data)
{
    search s = {.data = data, .chosen = H5I_INVALID_HID};
    hid_t file = H5Fopen(data->path, H5F_ACC_RDONLY, H5P_DEFAULT);
    bool good = file >= 0 && offer_members(&s, file, "");
    if (s.members > MOST_MEMBERS)
        data_refuse(data, "it passes the limit of %d arrays; save the samples alone", MOST_MEMBERS);
    else if (!good)
        data_refuse(data, "the MATLAB file of version 7.3 is truncated or damaged, or a program is "
                          "still writing it");
    good = good && data_settle(data, &s.choice) && read_values(data, s.chosen);
    H5Oclose(s.chosen);
    H5Fclose(file);
    return good;
}

/* HDF5 answers an invalid handle with an error, so a failure only needs testing where it is used.
 * Its printing of errors is turned off meanwhile. */
bool data_mat_read_hdf5(data_file *data)
{
    H5E_auto2_t printer = NULL;
    void *context = NULL;
    H5Eget_auto2(H5E_DEFAULT, &printer, &context);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    bool good = read_variable(data);
    H5Eset_auto2(H5E_DEFAULT, printer, context);
    return good;
}
#else
bool data_mat_read_hdf5(data_file *data)
{
    return data_lacks_library(data, "MATLAB files of version 7.3", "HDF5");
}
#endif
