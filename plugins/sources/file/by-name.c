/* Which file to write under a name that the user gives. Its extension tells the kind; a file to be
 * like gives the shape, the range of the pixels, the sampling rate and the type of the numbers. */
#include "lib/files/array.h"

#include "lib/files/audio.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

enum { USUAL_RATE = 48000 };

static const data_format *named_format(const char *extension)
{
    static const struct {
        const char *extension;
        const data_format *format;
    } kinds[] = {
        {"txt", &data_text}, {"csv", &data_text},   {"npy", &data_npy},   {"npz", &data_npz},
        {"mat", &data_mat},  {"png", &data_png},    {"jpg", &data_jpeg},  {"jpeg", &data_jpeg},
        {"pgm", &data_pnm},  {"ppm", &data_pnm},    {"tif", &data_tiff},  {"tiff", &data_tiff},
        {"bmp", &data_bmp},  {"wav", &data_audio},  {"aif", &data_audio}, {"aiff", &data_audio},
        {"au", &data_audio}, {"flac", &data_audio}, {"ogg", &data_audio}, {"mp3", &data_audio},
        {"pbm", &data_pbm},  {"webp", &data_webp}};
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
        if (!strcasecmp(extension, kinds[i].extension))
            return kinds[i].format;
    return data_raw_type(extension, true, NULL) ? &data_raw : NULL;
}

static bool ends_alike(const char *name, const data_file *like)
{
    const char *extension = data_extension(name);
    return like && (!strcasecmp(extension, like->extension) ||
                    (!named_format(extension) && *extension &&
                     !strcasecmp(extension, data_extension(like->path))));
}

static const data_format *format_for(const char *name, const data_file *like)
{
    const data_format *named = named_format(data_extension(name));
    if (named == &data_text)
        return named;
    return ends_alike(name, like) ? like->format : named;
}

bool data_names_kind(const char *name, const data_file *like)
{
    const data_format *format = format_for(name, like);
    return format && format != &data_text;
}

/* Shares the samples out among so many planes. */
static bool divide(data_file *out, uint64_t count, unsigned planes)
{
    out->planes = planes;
    out->points = count / planes;
    return count % planes == 0 ||
           data_refuse(out, "%" PRIu64 " samples do not make %u channels or parts of equal length",
                       count, planes);
}

static bool describe_sound(data_file *out, const data_file *like, uint64_t count)
{
    bool sound = like && like->format == &data_audio;
    out->rate = sound ? like->rate : USUAL_RATE;
    if (!divide(out, count, sound ? like->planes : 1))
        return false;
    if (!sound)
        data_note(out, "no sound gives its sampling rate, so it is written as mono at %d Hz",
                  USUAL_RATE);
    if (sound && ends_alike(out->path, like))
        out->encoding = like->encoding;
    else if (!data_audio_encoding(out, data_extension(out->path)))
        return data_refuse(out, "libsndfile cannot write this kind of sound; end the name in .wav");
    return true;
}

static bool can_hold(const data_format *format, const data_file *like)
{
    bool bytes = like->peak == UINT8_MAX;
    bool gray_or_rgb = like->planes == 1 || like->planes == 3;
    if (format == &data_tiff)
        return like->peak == 0 || ldexp(1, ilogb(like->peak) + 1) == like->peak + 1;
    if (format == &data_png)
        return like->planes <= 4 && (bytes || like->peak == UINT16_MAX);
    if (format == &data_pbm)
        return like->planes == 1 && like->peak == 1;
    if (format == &data_webp)
        return bytes && (like->planes == 3 || like->planes == 4);
    if (format == &data_pnm)
        return gray_or_rgb && like->peak > 0;
    return bytes && (gray_or_rgb || (format == &data_bmp && like->planes == 4));
}

/* The type of the numbers of an array or a TIFF image that is made from another kind of file. */
static data_element type_for(const data_file *like, unsigned float_size)
{
    if (like && like->peak > 0)
        return (data_element){'u', (unsigned)data_pixel_bytes(like)};
    return (data_element){'f', float_size};
}

static bool describe_image(data_file *out, const data_file *like, uint64_t count)
{
    if (!like || !like->width)
        return data_refuse(out, "an image needs another to take its size from");
    if (count != data_length(like))
        return data_refuse(out,
                           "there are %" PRIu64 " samples, but an image like %.300s has %" PRIu64,
                           count, like->path, data_length(like));
    bool same = out->format == like->format;
    if (!same && !can_hold(out->format, like))
        return data_refuse(
            out,
            "this kind of image cannot hold the planes or the range of %.300s; end the name in .%s",
            like->path, like->extension);
    out->width = like->width;
    out->height = like->height;
    out->peak = like->peak;
    out->orientation = like->orientation;
    out->array.type = same ? like->array.type : type_for(like, 4);
    if (same || out->format == &data_png)
        out->encoding = same ? like->encoding : 8 * (int)data_pixel_bytes(like);
    return divide(out, count, like->planes);
}

static bool is_array(const data_format *format)
{
    return format == &data_npy || format == &data_npz || format == &data_mat || format == &data_raw;
}

/* A sound becomes a matrix with a column for each channel, and an image has its planes last. */
static data_array array_like(const data_file *like, data_element type)
{
    data_array array = data_vector(type, like->width ? like->height : like->points);
    if (like->width) {
        array.axes[DATA_COLUMNS] = (int)array.rank;
        array.shape[array.rank++] = like->width;
    }
    if (like->planes > 1) {
        array.axes[DATA_PLANES] = (int)array.rank;
        array.shape[array.rank++] = like->planes;
    }
    return array;
}

static bool describe_array(data_file *out, const data_file *like, uint64_t count)
{
    bool matlab = out->format == &data_mat;
    bool fits = like && count == data_length(like);
    data_array *array = &out->array;
    if (out->format == &data_raw) {
        *array = data_vector(like ? like->array.type : (data_element){0}, 0);
        if (!ends_alike(out->path, like))
            data_raw_type(data_extension(out->path), true, &array->type);
        if (array->type.kind != 'f' && like && like->format == &data_audio)
            data_note(out, "the samples are rounded to whole numbers as they are, with full scale "
                           "as 1; a name that ends in .f32 keeps them");
        if (array->type.complex && !(like && (like->array.type.complex || like->planes == 2)))
            data_note(out, "the first half of the samples is taken for the real parts");
    } else if (fits) {
        *array =
            is_array(like->format) ? like->array : array_like(like, type_for(like, matlab ? 8 : 4));
    } else {
        *array = data_vector(type_for(NULL, matlab ? 8 : 4), 0);
        array->type.complex = like && like->array.type.complex;
    }
    if (matlab) { /* it has its own order of bytes and of axes, and no half precision */
        array->column_major = true;
        array->type.big_endian = data_host_is_big_endian();
        array->type.size = array->type.kind == 'f' && array->type.size == 2 ? 4 : array->type.size;
    }
    snprintf(out->name, sizeof out->name, "%s", like && like->name[0] ? like->name : "x");
    return divide(out, count,
                  fits && out->format != &data_raw ? like->planes
                                                   : data_element_parts(array->type));
}

bool data_describe(const char *name, const data_file *like, uint64_t count, data_file *out)
{
    *out = (data_file){.path = name, .format = format_for(name, like)};
    if (!out->format || !out->format->write)
        return data_refuse(out, "this build lacks the library that writes this kind of file");
    if (out->format == &data_audio)
        return describe_sound(out, like, count);
    return is_array(out->format) ? describe_array(out, like, count)
                                 : describe_image(out, like, count);
}
