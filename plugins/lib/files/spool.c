/* Checks the values that a format reads, and keeps them as floats in a temporary file. */
#include "format.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

FILE *data_named_temporary(char name[PATH_MAX])
{
    const char *folder = getenv("TMPDIR");
    snprintf(name, PATH_MAX, "%s/jscsim-XXXXXX", folder && *folder ? folder : "/tmp");
    int descriptor = mkstemp(name);
    if (descriptor < 0)
        return NULL;
    fcntl(descriptor, F_SETFD, FD_CLOEXEC);
    FILE *file = fdopen(descriptor, "w+b");
    if (!file) {
        close(descriptor);
        unlink(name);
    }
    return file;
}

FILE *data_temporary(void)
{
    char name[PATH_MAX];
    FILE *file = data_named_temporary(name);
    if (file)
        unlink(name);
    return file;
}

static bool refuse_spool(data_file *data)
{
    return data_refuse(data,
                       "its temporary copy cannot be written: %s; set TMPDIR to a folder with 4 "
                       "bytes of free space per sample",
                       strerror(errno));
}

bool data_expect(data_file *data, double samples)
{
    return samples <= (double)data->most ||
           data_refuse(data, "it has more than the limit of %" PRIu64 " samples; use a part of it",
                       data->most);
}

bool data_expect_in_memory(data_file *data, double values)
{
    if (values > DATA_MOST_IN_MEMORY)
        return data_refuse(
            data, "it has more than the limit of %d values for this kind of file; use a part of it",
            DATA_MOST_IN_MEMORY);
    return data_expect(data, values);
}

bool data_choose(data_file *data, uint64_t count, const char *thing, uint64_t *chosen)
{
    double number = 0;
    if (data->column && !jsc_text_number(data->column, JSC_COMMA_IF_CLEAR, &number) &&
        number >= 1 && number <= (double)count && number == floor(number)) {
        *chosen = (uint64_t)number - 1;
        return true;
    }
    data->column_at_fault = true;
    return data_refuse(data, "it has %" PRIu64 " %s%s; set `column` to a number from 1 to %" PRIu64,
                       count, thing, count == 1 ? "" : "s", count);
}

bool data_begin(data_file *data, unsigned planes, const char *plane_name)
{
    if (!planes || planes > DATA_MOST_PLANES)
        return data_refuse(data, "it has %u channels or planes, and the limit is %d", planes,
                           DATA_MOST_PLANES);
    uint64_t chosen = 0;
    if (plane_name && data->column && !data_choose(data, planes, plane_name, &chosen))
        return false;
    data->stored_planes = planes;
    data->first_plane = (unsigned)chosen;
    data->planes = plane_name && data->column ? 1 : planes;
    data->low = INFINITY;
    data->high = -INFINITY;
    data->spool = data_temporary();
    return data->spool || refuse_spool(data);
}

bool data_shape_image(data_file *data, size_t width, size_t height, unsigned peak)
{
    if (!width || !height)
        return data_refuse(data, "the image has no pixels");
    if (width > DATA_LONGEST_SIDE || height > DATA_LONGEST_SIDE ||
        (uint64_t)width * height > DATA_MOST_PIXELS)
        return data_refuse(
            data, "the image is %zu by %zu, and the limit is %d pixels, or %d per side; crop it",
            width, height, DATA_MOST_PIXELS, DATA_LONGEST_SIDE);
    data->width = width;
    data->height = height;
    data->peak = peak;
    return true;
}

bool data_begin_image(data_file *data, size_t width, size_t height, unsigned planes, unsigned peak)
{
    return data_shape_image(data, width, height, peak) &&
           data_expect(data, (double)width * (double)height * planes) &&
           data_begin(data, planes, "plane");
}

const char *data_fault(double value)
{
    if (fabs(value) <= 1e30)
        return NULL;
    if (isnan(value))
        return "is NaN, not a number";
    return isinf(value) ? "is infinite"
                        : "is beyond 1e30, too near the end of single precision; scale it down";
}

static bool refuse_value(data_file *data, unsigned plane, const char *fault)
{
    if (data->stored_planes == 1)
        return data_refuse(data, "sample %" PRIu64 " %s", data->points + 1, fault);
    return data_refuse(data, "sample %" PRIu64 " of channel %u %s", data->points + 1, plane + 1,
                       fault);
}

bool data_put(data_file *data, const double *values, size_t points)
{
    if (!data_expect(data, (double)(data->points + points) * data->planes))
        return false;
    for (; points--; data->points++, values += data->stored_planes)
        for (unsigned p = data->first_plane; p < data->first_plane + data->planes; p++) {
            const char *fault = data_fault(values[p]);
            if (fault)
                return refuse_value(data, p, fault);
            data->low = values[p] < data->low ? values[p] : data->low;
            data->high = values[p] > data->high ? values[p] : data->high;
            float sample = (float)values[p];
            if (fwrite_unlocked(&sample, sizeof sample, 1, data->spool) != 1)
                return refuse_spool(data);
        }
    return true;
}

bool data_put_checked(data_file *data, const float *samples, size_t count)
{
    data->points += count;
    return data_expect(data, (double)data->points) &&
           (fwrite_unlocked(samples, sizeof *samples, count, data->spool) == count ||
            refuse_spool(data));
}

bool data_put_row(data_file *data, const unsigned char *row)
{
    size_t bytes = data_pixel_bytes(data);
    for (size_t x = 0; x < data->width; x++) {
        double pixel[DATA_MOST_PLANES];
        for (unsigned p = 0; p < data->stored_planes; p++, row += bytes)
            pixel[p] = bytes == 2 ? row[0] << 8 | row[1] : row[0];
        if (!data_put(data, pixel, 1))
            return false;
    }
    return true;
}

bool data_end(data_file *data)
{
    return !fflush(data->spool) || refuse_spool(data);
}

bool data_pread(FILE *spool, uint64_t first, size_t count, float *out)
{
    size_t size = count * sizeof *out;
    for (size_t done = 0; done < size;) {
        ssize_t got = pread(fileno(spool), (char *)out + done, size - done,
                            (off_t)(first * sizeof *out + done));
        if (!got || (got < 0 && errno != EINTR))
            return false;
        done += got > 0 ? (size_t)got : 0;
    }
    return true;
}

const char *data_read(const data_file *data, uint64_t first, size_t count, size_t stride,
                      float *out)
{
    float scale = ldexpf(1, -data->exponent);
    while (count) {
        float piece[DATA_PIECE];
        uint64_t point = first % data->points;
        size_t plane = (size_t)(first / data->points % data->planes);
        size_t points =
            data_at_most(data->points - point, data_at_most(count, DATA_PIECE / data->planes));
        if (!data_pread(data->spool, point * data->planes, points * data->planes, piece))
            return "the temporary copy of the file cannot be read back";
        for (size_t i = 0; i < points; i++)
            out[i * stride] = scale * piece[i * data->planes + plane];
        first += points;
        count -= points;
        out += count ? points * stride : 0;
    }
    return NULL;
}
