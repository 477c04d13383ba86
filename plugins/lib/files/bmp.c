/* Windows bitmaps: with a palette, plain or run-length coded; or of 16, 24 or 32 bits per pixel.
 * All numbers are little-endian, rows are padded to 4 bytes, and the bottom row usually comes
 * first. */
#include "format.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

enum { FILE_HEADER = 14, CORE_HEADER = 12, INFO_HEADER = 40, OS2_HEADER = 64, V4_HEADER = 108 };
enum { PLAIN, RUNS_8, RUNS_4, MASKS, ALPHA_MASKS = 6 }; /* compressions */
enum { COLOURS = 256, ALPHA = 3 };

typedef struct {
    uint64_t start; /* of the pixels */
    size_t width, height;
    bool top_first;
    unsigned bits, compression, colours, planes;
    uint32_t masks[4];                 /* red, green, blue and alpha */
    unsigned char palette[COLOURS][4]; /* blue, green and red */
} bitmap;

static bool refuse_damage(data_file *data, const char *cause)
{
    return data_refuse(data, "the BMP image is truncated or damaged: %s", cause);
}

static uint32_t field(const unsigned char *header, size_t offset, unsigned size)
{
    return (uint32_t)data_integer(header + offset, size, false);
}

static size_t row_bytes(size_t width, unsigned bits)
{
    return (width * bits + 31) / 32 * 4;
}

static bool read_palette(data_file *data, FILE *file, bitmap *image, unsigned header)
{
    unsigned entry = header == CORE_HEADER ? 3 : 4;
    uint64_t at = FILE_HEADER + header;
    if (!image->colours || image->colours > 1U << image->bits)
        image->colours = 1U << image->bits;
    image->colours =
        (unsigned)data_at_most(image->start > at ? (image->start - at) / entry : 0, image->colours);
    image->planes = 1;
    for (unsigned i = 0; i < image->colours; i++, at += entry) {
        unsigned char *colour = image->palette[i];
        if (!data_bytes_at(file, at, colour, entry))
            return refuse_damage(data, "its palette ends early");
        if (colour[0] != colour[1] || colour[0] != colour[2])
            image->planes = 3;
    }
    return true;
}

/* The masks follow the oldest header that can have them, and are a part of the later ones. */
static void find_masks(bitmap *image, const unsigned char *header, unsigned size)
{
    static const uint32_t usual[2][4] = {{0x7c00, 0x3e0, 0x1f}, {0xff0000, 0xff00, 0xff}};
    memcpy(image->masks, usual[image->bits > 16], sizeof image->masks);
    size_t count = image->compression == ALPHA_MASKS || size >= INFO_HEADER + 16 ? 4 : 3;
    for (size_t i = 0; image->compression != PLAIN && i < count; i++)
        image->masks[i] = field(header, FILE_HEADER + INFO_HEADER + 4 * i, 4);
    image->planes = image->masks[ALPHA] ? 4 : 3;
}

static bool is_known(const bitmap *image, unsigned header)
{
    unsigned bits = image->bits;
    switch (image->compression) {
    case PLAIN:
        return bits == 1 || bits == 2 || bits == 4 || (bits && bits % 8 == 0 && bits <= 32);
    case RUNS_8:
        return bits == 8;
    case RUNS_4:
        return bits == 4;
    case MASKS:
    case ALPHA_MASKS:
        return header != OS2_HEADER && (bits == 16 || bits == 32);
    default:
        return false;
    }
}

static bool read_header(data_file *data, FILE *file, bitmap *image)
{
    unsigned char header[FILE_HEADER + INFO_HEADER + 16] = {0};
    size_t got = fread(header, 1, sizeof header, file);
    unsigned size = field(header, FILE_HEADER, 4);
    bool core = size == CORE_HEADER;
    if (got < FILE_HEADER + (core ? CORE_HEADER : INFO_HEADER))
        return refuse_damage(data, "its header ends early");
    int64_t height = core ? (int64_t)field(header, 20, 2) : (int32_t)field(header, 22, 4);
    *image = (bitmap){.start = field(header, 10, 4),
                      .width = field(header, 18, core ? 2 : 4),
                      .height = (size_t)llabs(height),
                      .top_first = height < 0,
                      .bits = field(header, core ? 24 : 28, 2),
                      .compression = core ? PLAIN : field(header, 30, 4),
                      .colours = core ? 0 : field(header, 46, 4)};
    if (!is_known(image, size))
        return data_refuse(
            data,
            "BMP images of %u bits per pixel and compression %u are not read; convert it to PNG",
            image->bits, image->compression);
    if (image->start < FILE_HEADER + size)
        return refuse_damage(data, "its pixels start inside its header");
    if (image->bits <= 8)
        return read_palette(data, file, image, size);
    find_masks(image, header, size);
    return true;
}

/* The first pixel of a byte has its high bits. */
static unsigned index_at(const unsigned char *bytes, size_t x, unsigned bits)
{
    return (unsigned)bytes[x * bits / 8] >> (8 - bits - x * bits % 8) & ((1U << bits) - 1);
}

/* The bits under a mask, stretched to 0 .. 255. */
static uint64_t level_of(uint64_t pixel, uint64_t mask)
{
    return mask ? ((pixel & mask) * UINT8_MAX + mask / 2) / mask : 0;
}

static bool put_row(data_file *data, const bitmap *image, const unsigned char *row, unsigned bits)
{
    for (size_t x = 0; x < image->width; x++) {
        double pixel[4];
        unsigned value = bits <= 8 ? index_at(row, x, bits) : field(row, x * bits / 8, bits / 8);
        if (bits <= 8 && value >= image->colours)
            return refuse_damage(data, "a pixel is not in its palette");
        for (unsigned p = 0; p < image->planes; p++)
            pixel[p] = (double)(bits <= 8 ? image->palette[value][2 - p]
                                          : level_of(value, image->masks[p]));
        if (!data_put(data, pixel, 1))
            return false;
    }
    return true;
}

static size_t stored_row(const bitmap *image, size_t y)
{
    return image->top_first ? y : image->height - 1 - y;
}

static bool read_rows(data_file *data, FILE *file, const bitmap *image)
{
    size_t stride = row_bytes(image->width, image->bits);
    assert(stride > 0);
    unsigned char *row = malloc(stride);
    bool good = row || data_refuse(data, "out of memory");
    for (size_t y = 0; row && good && y < image->height; y++)
        good = data_bytes_at(file, image->start + (uint64_t)stored_row(image, y) * stride, row,
                             (image->width * image->bits + 7) / 8)
                   ? put_row(data, image, row, image->bits)
                   : refuse_damage(data, "its pixels end early");
    free(row);
    return good;
}

/* A pair of bytes is a count and the pixels to repeat; or a zero and then 0 for the end of a row, 1
 * for the end of the image, 2 for a jump, or a count of pixels that follow as they are. */
static bool expand_runs(FILE *file, const bitmap *image, unsigned char *indices)
{
    enum { END_OF_ROW, END_OF_IMAGE, JUMP };
    unsigned char pair[2];
    unsigned char given[256];
    size_t x = 0;
    size_t y = 0;
    while (y < image->height && fread(pair, 2, 1, file) == 1) {
        size_t count = pair[0] ? pair[0] : pair[1];
        if (pair[0]) {
            memset(given, pair[1], sizeof given);
        } else if (pair[1] == END_OF_IMAGE) {
            return true;
        } else if (pair[1] == END_OF_ROW) {
            x = 0;
            y++;
        } else if (fread(given, pair[1] == JUMP ? 2 : (count * image->bits + 15) / 16 * 2, 1,
                         file) != 1) {
            return false;
        } else if (pair[1] == JUMP) {
            x += given[0];
            y += given[1];
            continue;
        }
        for (size_t i = 0; i < count && x < image->width; i++)
            indices[y * image->width + x++] = (unsigned char)index_at(given, i, image->bits);
    }
    return y >= image->height || (y + 1 == image->height && x >= image->width);
}

static bool read_runs(data_file *data, FILE *file, const bitmap *image)
{
    unsigned char *indices = calloc(image->height, image->width);
    if (!indices)
        return data_refuse(data, "the image does not fit in memory");
    bool good =
        (!fseeko(file, (off_t)image->start, SEEK_SET) && expand_runs(file, image, indices)) ||
        refuse_damage(data, "its pixels end early");
    for (size_t y = 0; good && y < image->height; y++)
        good = put_row(data, image, indices + stored_row(image, y) * image->width, 8);
    free(indices);
    return good;
}

static bool read_bmp(data_file *data, FILE *file)
{
    bitmap image = {0};
    data->extension = "bmp";
    if (!read_header(data, file, &image) ||
        !data_begin_image(data, image.width, image.height, image.planes, UINT8_MAX))
        return false;
    if (data->planes == 4)
        data_note_alpha(data);
    bool runs = image.compression == RUNS_8 || image.compression == RUNS_4;
    return runs ? read_runs(data, file, &image) : read_rows(data, file, &image);
}

static void write_words(const uint32_t *words, size_t bytes, FILE *file)
{
    for (size_t i = 0; i < bytes; i++)
        putc((int)(words[i / 4] >> 8 * (i % 4) & UINT8_MAX), file);
}

static void write_header(const data_file *like, size_t stride, FILE *file)
{
    enum { SRGB = 0x73524742 };
    bool alpha = like->planes == 4;
    uint32_t size = alpha ? V4_HEADER : INFO_HEADER;
    uint32_t colours = like->planes == 1 ? COLOURS : 0;
    uint32_t start = FILE_HEADER + size + 4 * colours;
    uint32_t pixels = (uint32_t)(stride * like->height);
    const uint32_t info[V4_HEADER / 4] = {size,
                                          (uint32_t)like->width,
                                          (uint32_t)like->height,
                                          1 | 8 * like->planes << 16,
                                          alpha ? MASKS : PLAIN,
                                          pixels,
                                          0,
                                          0,
                                          colours,
                                          0,
                                          0xff0000,
                                          0xff00,
                                          0xff,
                                          0xff000000,
                                          SRGB};
    fputs("BM", file);
    write_words((const uint32_t[]){start + pixels, 0, start}, FILE_HEADER - 2, file);
    write_words(info, size, file);
    for (uint32_t gray = 0; gray < colours; gray++)
        write_words(&(uint32_t){gray * 0x010101}, 4, file);
}

static const char *write_bmp(const data_file *like, data_writer *from, uint64_t points, FILE *file)
{
    (void)points;
    size_t bytes = like->width * like->planes;
    size_t stride = row_bytes(like->width, 8 * like->planes);
    write_header(like, stride, file);
    for (size_t y = like->height; y-- && !ferror(file);) {
        data_seek(from, (uint64_t)y * like->width);
        unsigned char *row = data_take_row(from);
        for (size_t at = 0; like->planes > 1 && at < bytes; at += like->planes) {
            unsigned char red = row[at];
            row[at] = row[at + 2];
            row[at + 2] = red;
        }
        fwrite(row, 1, bytes, file);
        write_words(&(uint32_t){0}, stride - bytes, file);
    }
    return NULL;
}

const data_format data_bmp = {read_bmp, write_bmp};
