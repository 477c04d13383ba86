/* One column of a CSV or text file. */
#include "octave.h"

#include <string.h>
#include <strings.h>

static const char *take_value(void *context, double value)
{
    data_file *data = context;
    const char *fault = data_fault(value);
    return fault || data_put(data, &value, 1) ? fault : "cannot be stored";
}

static bool read_text(data_file *data, FILE *file)
{
    (void)file;
    char message[JSC_TEXT_MESSAGE];
    const char *dot = strrchr(data->path, '.');
    data->extension = dot && !strcasecmp(dot, ".csv") ? "csv" : "txt";
    data_octave octave;
    if (!data_octave_inspect(data, &octave))
        return false;
    if (octave.is_range)
        return data_octave_put_range(data, &octave);
    size_t skip = octave.skip > data->skip ? octave.skip : data->skip;
    if (!data_begin(data, 1, NULL))
        return false;
    jsc_series_outcome outcome =
        jsc_series_read(data->path, data->column, skip, take_value, data, message);
    data->column_at_fault = outcome == JSC_SERIES_NO_COLUMN;
    /* data_put() leaves a message of its own, which has the cause. */
    if (!data->message[0])
        memcpy(outcome == JSC_SERIES_READ ? data->note : data->message, message, sizeof message);
    return outcome == JSC_SERIES_READ;
}

static const char *write_text(const data_file *like, data_writer *from, uint64_t points, FILE *file)
{
    (void)like;
    while (points && !ferror(file)) {
        float values[DATA_PIECE];
        char text[JSC_TEXT_NUMBER];
        size_t count = data_take(from, points, values);
        for (size_t i = 0; i < count; i++)
            fprintf(file, "%s\n", jsc_text_format(values[i], 9, text));
        points -= count;
    }
    return NULL;
}

const data_format data_text = {read_text, write_text};
