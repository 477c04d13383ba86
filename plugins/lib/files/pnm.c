/* PBM, PGM and PPM images, plain (P1, P2, P3) and raw (P4, P5, P6). A PBM bitmap stores 1 for
 * black; it is inverted, so that 0 is black as in every other image. */
#include "format.h"

#include <ctype.h>

static int next_character(FILE *file)
{
    int c = getc_unlocked(file);
    if (c == '#')
        while (c != '\n' && c != '\r' && c != EOF)
            c = getc_unlocked(file);
    return c;
}

/* Takes a number and the character after it, which it leaves in `after`. -1 if there is none. */
static long next_number(FILE *file, int *after)
{
    int c = next_character(file);
    while (isspace(c))
        c = next_character(file);
    long number = isdigit(c) ? 0 : -1;
    for (; isdigit(c) && number < 200000000; c = next_character(file))
        number = 10 * number + (c - '0');
    *after = c;
    return isspace(c) || c == EOF ? number : -1;
}

static long next_value(const data_file *data, FILE *file, bool plain)
{
    int after = 0;
    if (plain)
        return next_number(file, &after);
    long high = data_pixel_bytes(data) == 2 ? getc_unlocked(file) : 0;
    long low = getc_unlocked(file);
    return low < 0 ? -1 : high * 256 + low;
}

/* Plain bits need no blanks between them. Raw ones are packed, with the high bit first, and each
 * row starts a new byte, which is kept in `byte`. */
static long next_bit(FILE *file, bool plain, size_t x, int *byte)
{
    if (plain) {
        int c = next_character(file);
        while (isspace(c))
            c = next_character(file);
        return c == '0' || c == '1' ? c == '0' : -1;
    }
    if (x % 8 == 0)
        *byte = getc_unlocked(file);
    return *byte == EOF ? -1 : !(*byte & 0x80 >> x % 8);
}

static bool read_pixels(data_file *data, FILE *file, bool plain)
{
    int byte = 0;
    for (size_t i = 0; i < data->width * data->height; i++) {
        double pixel[3];
        for (unsigned p = 0; p < data->stored_planes; p++) {
            pixel[p] =
                (double)(data->format == &data_pbm ? next_bit(file, plain, i % data->width, &byte)
                                                   : next_value(data, file, plain));
            if (pixel[p] < 0)
                return data_refuse(data, "the image is truncated or damaged at pixel %zu", i + 1);
            if (pixel[p] > data->peak)
                return data_refuse(data, "pixel %zu is above the image's maximum of %.0f", i + 1,
                                   data->peak);
        }
        if (!data_put(data, pixel, 1))
            return false;
    }
    int c = next_character(file);
    while (plain && isspace(c))
        c = next_character(file);
    /* One stray byte is what a header that ends in CR LF leaves, with every pixel moved by one. */
    if (c == EOF || (!plain && c == '\n' && data->encoding != '\r' && getc(file) == EOF))
        return true;
    return data_refuse(data,
                       "there is more data than its %zu by %zu pixels; it must hold one image, "
                       "with a single line feed after the header",
                       data->width, data->height);
}

static bool read_pnm(data_file *data, FILE *file)
{
    char magic[2] = "";
    if (fread(magic, 1, 2, file) != 2)
        return data_refuse(data, "the image's header is truncated");
    bool bitmap = data->format == &data_pbm;
    unsigned planes = magic[1] == '3' || magic[1] == '6' ? 3 : 1;
    long width = next_number(file, &data->encoding);
    long height = next_number(file, &data->encoding);
    long peak = bitmap ? 1 : next_number(file, &data->encoding);
    if (width < 0 || height < 0 || peak < 1 || peak > 65535)
        return data_refuse(data, "the image's header is truncated or damaged: it needs a width%s",
                           bitmap ? " and a height" : ", a height, and a maximum from 1 to 65535");
    if (!data_begin_image(data, (size_t)width, (size_t)height, planes, (unsigned)peak))
        return false;
    data->extension = bitmap ? "pbm" : data->planes == 1 ? "pgm" : "ppm";
    return read_pixels(data, file, magic[1] < '4');
}

static const char *write_pnm(const data_file *like, data_writer *from, uint64_t points, FILE *file)
{
    (void)points;
    fprintf(file, "P%d\n%zu %zu\n%.0f\n", like->planes == 1 ? 5 : 6, like->width, like->height,
            like->peak);
    for (size_t y = 0; y < like->height && !ferror(file); y++)
        fwrite(data_take_row(from), data_pixel_bytes(like), like->width * like->planes, file);
    return NULL;
}

static const char *write_pbm(const data_file *like, data_writer *from, uint64_t points, FILE *file)
{
    (void)points;
    fprintf(file, "P4\n%zu %zu\n", like->width, like->height);
    for (size_t y = 0; y < like->height && !ferror(file); y++) {
        const unsigned char *row = data_take_row(from);
        for (size_t left = 0; left < like->width; left += 8) {
            int byte = 0;
            for (size_t x = left; x < left + 8; x++)
                byte = byte << 1 | (x < like->width && !row[x]);
            putc(byte, file);
        }
    }
    return NULL;
}

const data_format data_pbm = {read_pnm, write_pbm};
const data_format data_pnm = {read_pnm, write_pnm};
