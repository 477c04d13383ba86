/* Arrays of any shape, order and type, as samples. Axes of length 1 do not count. What is left is
 *
 *     one axis     a vector
 *     two axes     an image; or channels, if one axis is short and the other long
 *     three axes   an image with planes
 *     four axes    a set of images; here the axis of planes counts even if its length is 1
 *
 * and a complex array has its real planes, and then its imaginary ones.
 *
 * Samples are spooled row by row, with the planes of a point together. Where a file has that order
 * too it is streamed, and otherwise it is held in memory. */
#include "array.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>

/* No picture is as narrow as 8 pixels and as long as 256, and few recordings have more channels or
 * fewer samples. Four planes are red, green, blue and alpha. */
enum { MOST_CHANNELS = 8, SHORTEST_CHANNEL = 256, MOST_COLOURS = 4 };

/* A path through the elements: row r, column c and plane p is element
 * first + r strides[DATA_ROWS] + c strides[DATA_COLUMNS] + p strides[DATA_PLANES]. */
typedef struct {
    data_element type;
    uint64_t first, lengths[DATA_ROLES], strides[DATA_ROLES];
    uint64_t image_stride; /* from one image of a set to the next */
} path;

/* Elements in memory, or a window on those of a stream. */
typedef struct {
    unsigned char *parts[2]; /* of the first element that is held */
    size_t spacing;          /* bytes from one element to the next */
    uint64_t first, held;
    data_stream stream;
    size_t room; /* elements that a window can hold */
} elements;

double data_array_count(const data_array *array)
{
    double count = 1;
    for (unsigned axis = 0; axis < array->rank; axis++)
        count *= (double)array->shape[axis];
    return count;
}

data_array data_array_written(const data_file *like, uint64_t points)
{
    data_array array = like->array;
    if (array.axes[DATA_COLUMNS] < 0 && array.axes[DATA_PLANES] < 0 && array.axes[DATA_ROWS] >= 0)
        array.shape[array.axes[DATA_ROWS]] = points;
    return array;
}

static uint64_t stride_of(const data_array *array, int axis)
{
    uint64_t stride = 1;
    for (int other = 0; other < (int)array->rank; other++)
        if (array->column_major ? other < axis : other > axis)
            stride *= array->shape[other];
    return stride;
}

static path path_through(const data_array *array)
{
    path walk = {.type = array->type};
    for (int role = 0; role < DATA_ROLES; role++) {
        int axis = array->axes[role];
        walk.lengths[role] = axis < 0 ? 1 : array->shape[axis];
        walk.strides[role] = stride_of(array, axis);
    }
    return walk;
}

static bool goes_forward(const path *walk)
{
    uint64_t outer = UINT64_MAX;
    for (int role = 0; role < DATA_ROLES; role++)
        if (walk->lengths[role] > 1) {
            if (walk->strides[role] > outer)
                return false;
            outer = walk->strides[role];
        }
    return true;
}

static uint64_t element_of(const path *walk, uint64_t row, uint64_t column, uint64_t plane)
{
    return walk->first + row * walk->strides[DATA_ROWS] + column * walk->strides[DATA_COLUMNS] +
           plane * walk->strides[DATA_PLANES];
}

static size_t element_bytes(data_element type)
{
    return type.size * data_element_parts(type);
}

static elements interleaved(data_element type, unsigned char *bytes, uint64_t held)
{
    return (elements){{bytes, bytes + type.size}, element_bytes(type), 0, held};
}

/* ---- What the axes are taken for ---- */

static void set_axes(data_array *array, int rows, int columns, int planes)
{
    array->axes[DATA_ROWS] = rows;
    array->axes[DATA_COLUMNS] = columns;
    array->axes[DATA_PLANES] = planes;
}

static bool are_channels(uint64_t count, uint64_t length)
{
    return count <= MOST_CHANNELS && length >= SHORTEST_CHANNEL;
}

/* Colours come last, or in PyTorch first. The images of a stack lie along the slowest axis. */
static bool has_planes_last(const data_array *array, uint64_t first, uint64_t last)
{
    return last <= MOST_COLOURS || (first > MOST_COLOURS && array->column_major);
}

/* The axis of the colours tells MATLAB's H, W, C, N from N, H, W, C and PyTorch's N, C, H, W.
 * Returns the axis of the images, or -1 if this is no set. */
static int find_image_axes(data_array *array)
{
    const uint64_t *shape = array->shape;
    if (array->rank != 4 || array->type.complex)
        return -1;
    bool matlab = shape[2] <= MOST_COLOURS && shape[1] > MOST_COLOURS;
    if (matlab)
        set_axes(array, 0, 1, 2);
    else if (shape[3] <= MOST_COLOURS)
        set_axes(array, 1, 2, 3);
    else if (shape[1] <= MOST_COLOURS)
        set_axes(array, 2, 3, 1);
    else
        return -1;
    int axis = matlab ? 3 : 0;
    return shape[axis] > 1 && shape[array->axes[DATA_ROWS]] > 1 &&
                   shape[array->axes[DATA_COLUMNS]] > 1
               ? axis
               : -1;
}

static bool find_axes(data_file *data)
{
    data_array *array = &data->array;
    int axes[DATA_MOST_AXES] = {array->rank ? 0 : -1};
    uint64_t lengths[DATA_MOST_AXES] = {0};
    unsigned count = 0;
    for (unsigned axis = 0; axis < array->rank; axis++)
        if (array->shape[axis] > 1) {
            lengths[count] = array->shape[axis];
            axes[count++] = (int)axis;
        }
    if (count > 3)
        return data_refuse(data, "the array has %u dimensions, %s", count,
                           data->takes_images ? "and is no set of real images with up to 4 planes, "
                                                "as N, H, W, C or N, C, H, W or H, W, C, N"
                                              : "as a stack of colour images has; save one image, "
                                                "or an array of up to three dimensions");
    if (count < 2)
        set_axes(array, axes[0], -1, -1);
    else if (count == 3 && has_planes_last(array, lengths[0], lengths[2]))
        set_axes(array, axes[0], axes[1], axes[2]);
    else if (count == 3)
        set_axes(array, axes[1], axes[2], axes[0]);
    else if (data->column || are_channels(lengths[1], lengths[0]))
        set_axes(array, axes[0], -1, axes[1]);
    else if (are_channels(lengths[0], lengths[1]))
        set_axes(array, axes[1], -1, axes[0]);
    else
        set_axes(array, axes[0], axes[1], -1);
    return true;
}

/* Narrows the path, and the array that will be written, to the column or plane that is asked for.
 */
static bool pick_plane(data_file *data, path *walk)
{
    data_array *array = &data->array;
    bool image = array->axes[DATA_COLUMNS] >= 0;
    uint64_t chosen = 0;
    if (!data_choose(data, walk->lengths[DATA_PLANES], image ? "plane" : "column", &chosen))
        return false;
    if (array->axes[DATA_PLANES] < 0)
        return true;
    walk->first = chosen * walk->strides[DATA_PLANES];
    walk->lengths[DATA_PLANES] = 1;
    array->rank = image ? 2 : 1;
    array->shape[0] = walk->lengths[DATA_ROWS];
    array->shape[1] = walk->lengths[DATA_COLUMNS];
    set_axes(array, 0, image ? 1 : -1, -1);
    return true;
}

static void note_reading(data_file *data, const path *walk)
{
    uint64_t planes = walk->lengths[DATA_PLANES];
    if (data->images)
        data_note(data,
                  "the array is taken for %" PRIu64 " images of %zu rows, %zu columns and %" PRIu64
                  " plane%s",
                  data->images, data->height, data->width, planes, planes == 1 ? "" : "s");
    else if (data->width && planes > 1)
        data_note(data,
                  "the array is taken for an image of %zu rows, %zu columns and %" PRIu64
                  " planes; `column` picks one plane",
                  data->height, data->width, planes);
    else if (data->width && !data->column)
        data_note(data,
                  "the array is taken for an image of %zu rows and %zu columns, and sent row by "
                  "row; `column` picks one column",
                  data->height, data->width);
    else if (planes > 1)
        data_note(data, "the array is taken for %" PRIu64 " channels, sent one after another",
                  planes);
    if (data->width && planes > MOST_COLOURS && planes == data->height && planes != data->width &&
        !data->array.column_major)
        data_note(data, "if it is %zu square images along its last axis, make that axis the first",
                  data->width);
    if (data->width && !data->peak && !data->range_given)
        data_note(data,
                  "only pixels of uint8, uint16 or bool have a set range, so there is no PSNR "
                  "unless `peak` gives one");
    if (walk->type.complex && data->array.type.complex)
        data_note(data, "all the real parts are sent, and then the imaginary parts");
    else if (walk->type.complex)
        data_note(data, "`column` keeps only the %s parts",
                  data->first_plane ? "imaginary" : "real");
}

static bool begin_array(data_file *data, path *walk)
{
    data_array *array = &data->array;
    double count = data_array_count(array);
    if (count == 0)
        return data_refuse(data, "it holds no samples");
    int image_axis = data->takes_images ? find_image_axes(array) : -1;
    if (!data_expect(data, count * data_element_parts(array->type)) ||
        (image_axis < 0 && !find_axes(data)))
        return false;
    *walk = path_through(array);
    if (image_axis >= 0) {
        data->images = array->shape[image_axis];
        walk->image_stride = stride_of(array, image_axis);
    }
    bool picks_part = data->column && array->type.complex && array->axes[DATA_PLANES] < 0;
    if (picks_part)
        array->type.complex = false;
    else if (data->column && !pick_plane(data, walk))
        return false;
    if (array->axes[DATA_COLUMNS] >= 0 &&
        !data_shape_image(data, walk->lengths[DATA_COLUMNS], walk->lengths[DATA_ROWS],
                          data_element_peak(array->type)))
        return false;
    uint64_t planes = walk->lengths[DATA_PLANES] * data_element_parts(walk->type);
    if (!data_begin(data, (unsigned)data_at_most(planes, UINT32_MAX), picks_part ? "part" : NULL))
        return false;
    note_reading(data, walk);
    return true;
}

/* ---- Reading ---- */

static size_t read_file(void *file, void *bytes, size_t size)
{
    return fread(bytes, 1, size, file);
}

data_stream data_file_stream(FILE *file)
{
    return (data_stream){read_file, file};
}

static bool refuse_cut(data_file *data, uint64_t found, uint64_t count)
{
    return data_refuse(data, "the array is truncated: it has %" PRIu64 " of %" PRIu64 " values",
                       found, count);
}

/* Moves the window on until it holds an element. It never reads past the array's `count`. */
static bool reach(data_file *data, elements *window, uint64_t element, uint64_t count)
{
    assert(element >= window->first && element < count);
    while (element >= window->first + window->held) {
        window->first += window->held;
        size_t wanted = data_at_most(count - window->first, window->room);
        window->held =
            window->stream.read(window->stream.self, window->parts[0], wanted * window->spacing) /
            window->spacing;
        if (window->held < wanted)
            return refuse_cut(data, window->first + window->held, count);
    }
    return true;
}

static bool put_image(data_file *data, const path *walk, elements *from, uint64_t count)
{
    uint64_t planes = walk->lengths[DATA_PLANES];
    for (uint64_t row = 0; row < walk->lengths[DATA_ROWS]; row++)
        for (uint64_t column = 0; column < walk->lengths[DATA_COLUMNS]; column++) {
            double point[DATA_MOST_PLANES];
            for (uint64_t plane = 0; plane < planes; plane++) {
                uint64_t element = element_of(walk, row, column, plane);
                if (!reach(data, from, element, count))
                    return false;
                size_t at = (size_t)(element - from->first) * from->spacing;
                for (unsigned part = 0; part < data_element_parts(walk->type); part++)
                    point[part * planes + plane] =
                        data_element_value(walk->type, from->parts[part] + at);
            }
            if (!data_put(data, point, 1))
                return false;
        }
    return true;
}

static bool put_elements(data_file *data, path *walk, elements *from, uint64_t count)
{
    for (uint64_t image = 0; !image || image < data->images; image++) {
        if (!put_image(data, walk, from, count))
            return false;
        walk->first += walk->image_stride;
    }
    return reach(data, from, count - 1, count);
}

bool data_array_put(data_file *data, void *real, void *imaginary)
{
    path walk = {0};
    double count = data_array_count(&data->array);
    if (!begin_array(data, &walk))
        return false;
    elements all = {{real, imaginary}, walk.type.size, 0, (uint64_t)count};
    return put_elements(data, &walk, &all, all.held);
}

bool data_array_read(data_file *data, data_stream stream)
{
    path walk = {0};
    double announced = data_array_count(&data->array);
    if (!begin_array(data, &walk))
        return false;
    uint64_t count = (uint64_t)announced;
    /* A set whose images follow each other is held one image at a time. */
    bool streamed = data->images ? walk.image_stride * data->images == count : goes_forward(&walk);
    uint64_t room = !streamed ? count : data->images ? walk.image_stride : DATA_PIECE;
    if ((!streamed || data->images) &&
        !data_expect_in_memory(data, (double)room * data_element_parts(walk.type)))
        return false;
    size_t size = element_bytes(walk.type);
    assert(room && size);
    unsigned char *bytes = malloc((size_t)room * size);
    if (!bytes)
        return data_refuse(data, "the array does not fit in memory");
    elements window = interleaved(walk.type, bytes, 0);
    window.stream = stream;
    window.room = (size_t)room;
    if (!streamed)
        window.held = stream.read(stream.self, bytes, (size_t)count * size) / size;
    bool good = streamed || window.held == count ? put_elements(data, &walk, &window, count)
                                                 : refuse_cut(data, window.held, count);
    free(bytes);
    return good;
}

/* ---- Writing ---- */

/* Stores points `first` to `end`, whose elements `to` must hold. */
static void take_elements(const path *walk, data_writer *from, uint64_t first, uint64_t end,
                          const elements *to)
{
    uint64_t columns = walk->lengths[DATA_COLUMNS];
    while (first < end) {
        float values[DATA_PIECE];
        const float *value = values;
        for (size_t points = data_take(from, end - first, values); points; points--, first++)
            for (unsigned part = 0; part < data_element_parts(walk->type); part++)
                for (uint64_t plane = 0; plane < walk->lengths[DATA_PLANES]; plane++) {
                    uint64_t at =
                        element_of(walk, first / columns, first % columns, plane) - to->first;
                    data_element_store(walk->type, *value++, to->parts[part] + at * to->spacing);
                }
    }
}

void data_array_take(const data_array *array, data_writer *from, void *real, void *imaginary)
{
    path walk = path_through(array);
    take_elements(&walk, from, 0, walk.lengths[DATA_ROWS] * walk.lengths[DATA_COLUMNS],
                  &(elements){{real, imaginary}, walk.type.size});
}

const char *data_array_write(const data_array *array, data_writer *from, FILE *file)
{
    path walk = path_through(array);
    uint64_t points = walk.lengths[DATA_ROWS] * walk.lengths[DATA_COLUMNS];
    size_t planes = (size_t)walk.lengths[DATA_PLANES];
    size_t piece = goes_forward(&walk) ? DATA_PIECE : (size_t)points;
    unsigned char *bytes = calloc(piece * planes, element_bytes(walk.type));
    if (!bytes)
        return "the array does not fit in memory";
    elements window = interleaved(walk.type, bytes, 0);
    for (uint64_t done = 0; done < points && !ferror(file); done += piece) {
        size_t count = data_at_most(points - done, piece);
        window.first = done * planes;
        take_elements(&walk, from, done, done + count, &window);
        fwrite(bytes, window.spacing, count * planes, file);
    }
    free(bytes);
    return NULL;
}
