/* What the readers of the forms of a matrix share. Each function returns false if the file is
 * refused. */
#ifndef LDPC_READER_H
#define LDPC_READER_H

#include "matrix-file.h"

#include <jscsim/helpers.h>

/* A cell with nothing between its separators. */
#define LDPC_BLANK INT32_MIN

typedef struct {
    size_t line;
    size_t first, count; /* of the reader's cells */
    char separator;      /* the comma, semicolon or tab between all its cells, or 0 */
    bool mixed;          /* only some of its numbers are separated by commas or semicolons */
} ldpc_row;

typedef struct {
    ldpc_file *file;
    const char *name; /* of the file, in messages */
    size_t line;      /* that a message names; 0 for none */
    int32_t *cells;
    ldpc_row *rows; /* those that hold a number */
    size_t cell_count, cell_room, row_count, row_room;
} ldpc_reader;

static inline int32_t *ldpc_cells(const ldpc_reader *r, const ldpc_row *row)
{
    return r->cells + row->first;
}

/* The first refusal is the one that is kept. */
JSC_PRINTF(2, 3) bool ldpc_refuse(ldpc_reader *r, const char *format, ...);
JSC_PRINTF(2, 3) void ldpc_note(ldpc_reader *r, const char *format, ...);

bool ldpc_add_cell(ldpc_reader *r, int32_t value);
bool ldpc_add_row(ldpc_reader *r, ldpc_row row);
bool ldpc_add_entry(ldpc_reader *r, size_t row, size_t column, int32_t shift);
/* Sets the sizes of the matrix, whose lifting is known by then. */
bool ldpc_set_size(ldpc_reader *r, size_t rows, size_t columns);
void ldpc_drop_blanks(const ldpc_reader *r, ldpc_row *row);

/* ---- From a file to rows of numbers ---- */

bool ldpc_read_text(ldpc_reader *r);
/* Rows that are written in a scenario, with bars between them. */
bool ldpc_read_inline(ldpc_reader *r, const char *text);
/* A file of NumPy or MATLAB. A sparse array gives the matrix's entries at once, and no rows. */
bool ldpc_read_array(ldpc_reader *r);

/* ---- From rows of numbers to the matrix ---- */

bool ldpc_parse_alist(ldpc_reader *r);
/* A table in text, which may have labels, blank cells, or the extra lines of a .qc file. */
bool ldpc_parse_table(ldpc_reader *r);
/* Rows that hold nothing but shifts, or nothing but 0s and 1s if there is no lifting. */
bool ldpc_parse_rows(ldpc_reader *r, const ldpc_row *rows, size_t count);

#endif
