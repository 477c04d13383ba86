/* Octave's text format, which `save` writes unless it is told otherwise:
 *
 *     # name: x
 *     # type: int16 matrix
 *     # ndims: 2
 *      1 3
 *      7
 *      ...
 *
 * It looks like a table with comments, but for most types the numbers are not the values: a range
 * is its start, its limit and its step, and a sparse matrix has indices. */
#include "octave.h"

#include <float.h>
#include <math.h>
#include <string.h>

#define REMEDY "write the samples, as a full array of numbers, with save -v7"

/* What follows "# key: " in a line, or NULL. */
static const char *value_of(const char *line, const char *key)
{
    size_t length = strlen(key);
    bool found = (line[0] == '#' || line[0] == '%') && line[1] == ' ' &&
                 !strncmp(line + 2, key, length) && !strncmp(line + 2 + length, ": ", 2);
    return found ? line + 2 + length + 2 : NULL;
}

static bool is_one_of(const char *type, const char *const *names)
{
    while (*names && strcmp(type, *names) != 0)
        names++;
    return *names;
}

/* Whether the values of this type are all written out, as real numbers. */
static bool is_full_and_real(const char *type)
{
    static const char *const prefixes[] = {"float ", "bool ",  "int8 ",   "int16 ",  "int32 ",
                                           "int64 ", "uint8 ", "uint16 ", "uint32 ", "uint64 "};
    for (size_t i = 0; i < sizeof prefixes / sizeof *prefixes; i++)
        if (!strncmp(type, prefixes[i], strlen(prefixes[i])))
            type += strlen(prefixes[i]);
    return is_one_of(type, (const char *const[]){"matrix", "scalar", "bool", NULL});
}

/* Returns how many numbers the line has, or 0 if it has anything else or more than `room`. */
static size_t parse_numbers(char *line, double *numbers, size_t room)
{
    size_t count = 0;
    char *rest = NULL;
    for (char *word = strtok_r(line, " \t", &rest); word; word = strtok_r(NULL, " \t", &rest))
        if (count == room || jsc_text_number(word, JSC_COMMA_IF_CLEAR, &numbers[count++]))
            return 0;
    return count;
}

/* The limit is an element if it is one but for rounding, as in 0:0.1:0.3. */
static bool parse_range(data_file *data, char *line, size_t number, data_octave *out)
{
    double range[3];
    if (parse_numbers(line, range, 3) != 3 || !isfinite((range[1] - range[0]) / range[2]))
        return data_refuse(data, "line %zu is not the start, limit and step of a finite range; %s",
                           number, REMEDY);
    double steps = (range[1] - range[0]) / range[2];
    double miss = fabs(range[0] + round(steps) * range[2] - range[1]);
    bool reached = miss <= 3 * DBL_EPSILON * fmax(fabs(range[0]), fabs(range[1]));
    double count = fmax((reached ? round(steps) : floor(steps)) + 1, 0);
    if (!data_expect(data, count))
        return false;
    *out = (data_octave){true, range[0], range[2], (uint64_t)count, 0};
    return true;
}

/* The line holds the dimensions, and the values follow in one column. That suits a vector, or a
 * user who has set `skip` to pass the dimensions. */
static bool parse_dimensions(data_file *data, char *line, size_t number, data_octave *out)
{
    double lengths[DATA_MOST_AXES];
    size_t rank = parse_numbers(line, lengths, DATA_MOST_AXES);
    size_t long_axes = 0;
    for (size_t axis = 0; axis < rank; axis++)
        long_axes += lengths[axis] > 1;
    out->skip = number;
    return (rank && long_axes <= 1) || data->skip >= number ||
           data_refuse(data,
                       "line %zu gives the dimensions of an array in Octave's text format, "
                       "of which only vectors are read; %s",
                       number, REMEDY);
}

/* Reads the comments at the top, and leaves `type` empty unless one follows a name among them. */
static void find_type(jsc_lines *lines, char *type, size_t room, bool *by_octave, char *message)
{
    bool named = false;
    for (char *line = NULL; !*type && (line = jsc_lines_next(lines, message));) {
        line = jsc_text_trim(line);
        const char *value = named ? value_of(line, "type") : NULL;
        if (*line && *line != '#' && *line != '%')
            return;
        if (value)
            snprintf(type, room, "%s", value + (strncmp(value, "global ", 7) ? 0 : 7));
        *by_octave |= strstr(line, "Created by Octave") != NULL;
        named = value_of(line, "name");
    }
}

/* Without Octave's first line, a name and a type may be the comments of any table. */
static bool is_octaves_type(const char *type)
{
    static const char *const words[] = {"matrix", "scalar",     "range",  "struct",
                                        "cell",   "lazy_index", "_string"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        const char *word = strstr(type, words[i]);
        if (word && !word[strlen(words[i])])
            return true;
    }
    return false;
}

static bool inspect_lines(data_file *data, jsc_lines *lines, data_octave *out)
{
    char message[JSC_TEXT_MESSAGE]; /* the reader of tables reports a line that cannot be read */
    char type[64] = "";
    bool by_octave = false;
    find_type(lines, type, sizeof type, &by_octave, message);
    if (!by_octave && !is_octaves_type(type))
        return true;
    bool range = is_one_of(type, (const char *const[]){"range", "double_range", NULL});
    if (*type && !range && !is_full_and_real(type))
        return data_refuse(data,
                           "line %zu gives the type '%s', which is not read from Octave's "
                           "text format; %s",
                           jsc_lines_number(lines), type, REMEDY);
    bool dimensions = false;
    bool first = true;
    for (char *line = NULL; (line = jsc_lines_next(lines, message));) {
        line = jsc_text_trim(line);
        size_t number = jsc_lines_number(lines);
        if (value_of(line, "name"))
            return data_refuse(data, "these are several variables in Octave's text format; write "
                                     "them with save -v7");
        dimensions |= value_of(line, "ndims") != NULL;
        if (!first || !*line || *line == '#' || *line == '%')
            continue;
        first = false;
        if (range ? !parse_range(data, line, number, out)
                  : dimensions && !parse_dimensions(data, line, number, out))
            return false;
    }
    return true;
}

bool data_octave_inspect(data_file *data, data_octave *out)
{
    *out = (data_octave){0};
    jsc_lines *lines = jsc_lines_open(data->path, data->message);
    bool good = lines && inspect_lines(data, lines, out);
    jsc_lines_close(lines);
    return good;
}

bool data_octave_put_range(data_file *data, const data_octave *range)
{
    bool good = data_begin(data, 1, "column");
    for (uint64_t i = 0; good && i < range->count; i++)
        good = data_put(data, &(double){range->start + (double)i * range->step}, 1);
    return good;
}
