/* Reading text as people save it. The runtime and the plugins that read files each link a copy. */
#ifndef JSC_TEXT_H
#define JSC_TEXT_H

#include <stdbool.h>
#include <stddef.h>

#pragma GCC visibility push(hidden)

enum { TEXT_MESSAGE = 1024 };

/* ---- Lines ---- */

/* Yields UTF-8 from UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends. No-break spaces
 * become blanks, and byte-order marks vanish. */
typedef struct text_lines text_lines;

/* Every function that takes `message` fills TEXT_MESSAGE bytes of it on failure, with the file, the
 * line and the cause. */
text_lines *lines_open(const char *path, char *message);
/* The next line, valid until the next call. NULL at the end, with message[0] == 0, or
 * on failure. */
char *lines_next(text_lines *lines, char *message);
size_t lines_number(const text_lines *lines);
/* Whether the latest line was not Unicode, and was taken for Windows-1252. */
bool lines_guessed(const text_lines *lines);
void lines_close(text_lines *lines);

char *text_trim(char *text);

/* ---- Numbers ---- */

typedef enum {
    COMMA_IF_CLEAR, /* 0,5 is a half; 1,000 is refused */
    COMMA_DECIMAL   /* the file is known to use decimal commas */
} text_comma;

/* Reads a finite number whatever the locale. Returns NULL, or what is wrong with it. */
const char *text_number(const char *text, text_comma comma, double *value);

/* Whether the comma of this number could also separate thousands. */
bool text_like_thousands(const char *text, char mark);

/* Writes `digits` significant digits, or with 0 the fewest that read back exactly. */
enum { TEXT_NUMBER = 32 };
const char *text_format(double value, int digits, char *out);

/* ---- Tables ---- */

/* Rows of cells, separated by commas, semicolons, tabs or blanks. It skips blank rows, comments
 * (#, %) and titles, and finds the header. */
typedef struct text_table text_table;

typedef struct {
    size_t count, line;
    char **cells;
} text_row;

/* `wide` says that rows are known to have several cells, which settles what `1,0` means. */
text_table *table_open(const char *path, bool wide, char *message);
const text_row *table_header(const text_table *table); /* NULL if there is none */
size_t table_width(const text_table *table);           /* the usual number of cells */
/* The next row of data, valid until the next call. NULL as for lines_next(). */
const text_row *table_next(text_table *table, char *message);
/* A cell of the current row. An empty or missing cell and NaN are failures. */
bool table_number(const text_table *table, size_t column, double *value, char *message);
/* Finds a column by its name or its number from 1. With NULL, the only column of numbers. */
bool table_column(const text_table *table, const char *name, size_t *column, char *message);
size_t table_gaps(const text_table *table);   /* blank rows skipped between rows of data */
size_t table_titles(const text_table *table); /* rows above the data, the header among them */
void table_close(text_table *table);

#pragma GCC visibility pop

#endif
