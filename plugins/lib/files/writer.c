/* Samples arrive plane after plane, and files hold them point after point; so they wait in a
 * temporary file until all have come. */
#include "format.h"

#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

struct data_writer {
    const data_file *like;
    FILE *file, *spool;
    uint64_t given; /* samples */
    uint64_t taken; /* points */
    unsigned char *row;
    const char *failure;
};

static const char *close_writer(data_writer *writer, const char *failure)
{
    if (writer->file && fclose(writer->file) && !failure)
        failure = strerror(errno);
    if (writer->spool)
        fclose(writer->spool);
    free(writer->row);
    free(writer);
    return failure;
}

bool data_range(const data_file *like, jsc_sample_range *range)
{
    data_element type = like->array.type;
    double limit = ldexp(1, type.kind == 'b' ? 1 : 8 * (int)type.size - (type.kind == 'i'));
    if (like->peak > 0)
        *range = (jsc_sample_range){0, like->peak, 1, true};
    else if (like->sound_bits)
        *range = (jsc_sample_range){-1, 1 - ldexp(1, 1 - like->sound_bits),
                                    ldexp(1, 1 - like->sound_bits), like->sound_bits <= 8};
    else if (type.kind && type.kind != 'f')
        *range = (jsc_sample_range){type.kind == 'i' ? -limit : 0, limit - 1, 1,
                                    type.size == 1 || like->width};
    else
        return false;
    return true;
}

const char *data_create(const data_file *like, const char *path, data_writer **out)
{
    data_writer *writer = calloc(1, sizeof *writer);
    if (!writer)
        return strerror(errno);
    writer->like = like;
    writer->row = malloc(like->width * like->planes * data_pixel_bytes(like) + 1);
    writer->spool = writer->row ? data_temporary() : NULL;
    writer->file = writer->spool ? fopen(path, "w+be") : NULL;
    if (!writer->file)
        return close_writer(writer, strerror(errno));
    *out = writer;
    return NULL;
}

const char *data_append(data_writer *writer, const float *samples, size_t count)
{
    if (count > data_length(writer->like) - writer->given)
        writer->failure = "there are more samples than the source file has";
    else if (fwrite(samples, sizeof *samples, count, writer->spool) != count)
        writer->failure = strerror(errno);
    else
        writer->given += count;
    return writer->failure;
}

size_t data_take(data_writer *from, uint64_t left, float *values)
{
    unsigned planes = from->like->planes;
    float scale = ldexpf(1, from->like->exponent);
    size_t points = data_at_most(left, DATA_PIECE / planes);
    for (unsigned p = 0; p < planes; p++) {
        float piece[DATA_PIECE];
        uint64_t first = p * from->like->points + from->taken;
        size_t known = first < from->given ? data_at_most(from->given - first, points) : 0;
        if (!data_pread(from->spool, first, known, piece)) {
            from->failure = "its temporary copy cannot be read back";
            known = 0;
        }
        for (size_t i = 0; i < points; i++)
            values[i * planes + p] = i < known ? scale * piece[i] : 0;
    }
    from->taken += points;
    return points;
}

unsigned char *data_take_row(data_writer *from)
{
    const data_file *like = from->like;
    unsigned char *out = from->row;
    for (size_t left = like->width; left;) {
        float values[DATA_PIECE] = {0};
        size_t points = data_take(from, left, values);
        for (size_t i = 0; i < points * like->planes; i++) {
            long level = lrint(fmin(fmax(values[i], 0), like->peak));
            if (data_pixel_bytes(like) == 2)
                *out++ = (unsigned char)(level >> 8);
            *out++ = (unsigned char)level;
        }
        left -= points;
    }
    return from->row;
}

void data_seek(data_writer *from, uint64_t point)
{
    from->taken = point;
}

/* matio is not known to be safe for several threads at once. */
static const char *write_file(data_writer *writer, uint64_t points)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    const data_format *format = writer->like->format;
    if (format == &data_mat)
        pthread_mutex_lock(&lock);
    const char *failure = format->write(writer->like, writer, points, writer->file);
    if (format == &data_mat)
        pthread_mutex_unlock(&lock);
    return failure;
}

const char *data_finish(data_writer *writer)
{
    const data_file *like = writer->like;
    if (writer->failure || fflush(writer->spool))
        return close_writer(writer, writer->failure ? writer->failure : strerror(errno));
    uint64_t points = writer->given < like->points ? writer->given : like->points;
    errno = 0;
    const char *failure = write_file(writer, points);
    if (fflush(writer->file) || ferror(writer->file))
        failure = strerror(errno ? errno : EIO);
    return close_writer(writer, failure ? failure : writer->failure);
}
