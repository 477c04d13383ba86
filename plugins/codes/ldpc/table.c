/* A matrix as a table: of 0s and 1s, or of shifts with -1 for an empty block.
 *
 * AFF3CT's .qc form has a line of the columns, the rows and the lifting above the shifts. Below
 * them it may have a line with a 1 for each column that is sent, and a 0 for each that is not.
 *
 * Almost any table of numbers is some code. So a line or a column that may be a label is never
 * taken for shifts, unless the sizes of a .qc file say that it is. */
#include "reader.h"

#include <stdlib.h>

#define STATE_SIZES "put a first line with the numbers of columns and of rows, and the lifting"

/* The rows that are still taken for the matrix. */
typedef struct {
    ldpc_reader *r;
    ldpc_row *rows;
    size_t count;
    size_t lifting; /* 0 for 0s and 1s */
} table;

static int32_t cell(const table *t, size_t row, size_t column)
{
    return column < t->rows[row].count ? ldpc_cells(t->r, &t->rows[row])[column] : LDPC_BLANK;
}

static size_t numbers_in(const table *t, size_t row)
{
    size_t count = 0;
    for (size_t c = 0; c < t->rows[row].count; c++)
        count += cell(t, row, c) != LDPC_BLANK;
    return count;
}

static size_t first_number(const table *t, size_t row)
{
    size_t c = 0;
    while (c + 1 < t->rows[row].count && cell(t, row, c) == LDPC_BLANK)
        c++;
    return c;
}

/* Makes the next message name this row's line. */
static ldpc_reader *at(const table *t, size_t row)
{
    t->r->line = t->rows[row].line;
    return t->r;
}

static bool add_cell_as_entry(ldpc_reader *r, size_t row, size_t column, int32_t value)
{
    const jsc_parity_matrix *h = &r->file->matrix;
    if (!h->lifting && value != 0 && value != 1)
        return ldpc_refuse(r,
                           "row %zu has %d in column %zu, and a matrix of bits has only 0s and 1s; "
                           "for a matrix of shifts, set `lifting`",
                           row + 1, value, column + 1);
    if (!h->lifting)
        return !value || ldpc_add_entry(r, row, column, 0);
    if (value < -1 || value >= (long)h->lifting)
        return ldpc_refuse(r,
                           "the shift %d in column %zu is neither -1, for an empty block, nor from "
                           "0 to %zu, as a lifting of %zu needs%s",
                           value, column + 1, h->lifting - 1, h->lifting,
                           h->columns == 2 ? "; for an alist file, leave out `lifting`" : "");
    return value < 0 || ldpc_add_entry(r, row, column, value);
}

bool ldpc_parse_rows(ldpc_reader *r, const ldpc_row *rows, size_t count)
{
    const jsc_parity_matrix *h = &r->file->matrix;
    bool only_bits = true;
    r->line = rows->line;
    if (!ldpc_set_size(r, count, rows->count))
        return false;
    for (size_t row = 0; row < count; row++) {
        const int32_t *cells = ldpc_cells(r, &rows[row]);
        r->line = rows[row].line;
        if (rows[row].count != h->columns)
            return ldpc_refuse(
                r, "this row has %zu %s, and the first has %zu%s", rows[row].count,
                h->lifting ? "shifts" : "numbers", h->columns,
                h->lifting && h->columns == 2 ? "; for an alist file, leave out `lifting`" : "");
        for (size_t c = 0; c < h->columns; c++) {
            only_bits &= cells[c] == 0 || cells[c] == 1;
            if (!add_cell_as_entry(r, row, c, cells[c]))
                return false;
        }
    }
    if (only_bits && h->lifting > 2)
        ldpc_note(r, "its 0s and 1s are taken for shifts; if they are bits, leave out `lifting`");
    return true;
}

/* ---- Blank cells ---- */

static bool column_is_blank(const table *t, size_t column)
{
    for (size_t row = 0; row < t->count; row++)
        if (cell(t, row, column) != LDPC_BLANK)
            return false;
    return true;
}

/* Finds a blank cell in a column that has numbers too. */
static bool find_hole(const table *t, size_t *row, size_t *column)
{
    for (*row = 0; *row < t->count; ++*row)
        for (*column = 0; *column < t->rows[*row].count; ++*column)
            if (cell(t, *row, *column) == LDPC_BLANK && !column_is_blank(t, *column))
                return true;
    return false;
}

static bool has_value(const table *t, int32_t value)
{
    for (size_t row = 0; row < t->count; row++)
        for (size_t c = 0; c < t->rows[row].count; c++)
            if (cell(t, row, c) == value)
                return true;
    return false;
}

/* A blank cell is an empty block, in a table that has no other way to write one. In a table that
 * has, it is a missing value, unless it comes from tabs that only align the numbers. */
static bool fill_holes(const table *t)
{
    const int32_t empty = t->lifting ? -1 : 0;
    size_t row = 0;
    size_t column = 0;
    if (!find_hole(t, &row, &column))
        return true;
    size_t uneven = 0;
    while (uneven < t->count && t->rows[uneven].count == t->rows->count)
        uneven++;
    if (has_value(t, empty))
        return (uneven < t->count && t->rows[row].separator == '\t') ||
               ldpc_refuse(at(t, row), "cell %zu is blank, though other cells hold %d; fill it in",
                           column + 1, empty);
    if (uneven < t->count)
        return ldpc_refuse(at(t, uneven),
                           "this row has %zu cells and the first has %zu, so the blank ones cannot "
                           "be placed; write %d in them",
                           t->rows[uneven].count, t->rows->count, empty);
    for (column = 0; column < t->rows->count; column++)
        for (row = column_is_blank(t, column) ? t->count : 0; row < t->count; row++)
            if (cell(t, row, column) == LDPC_BLANK)
                ldpc_cells(t->r, &t->rows[row])[column] = empty;
    ldpc_note(t->r, "its blank cells are taken for %d", empty);
    return true;
}

/* A separator may end every line, or the last column may have been lost. Nearly every table of
 * shifts has a block in its last corner, which then shows that the table is whole. */
static bool check_last_column(const table *t)
{
    const size_t last = t->count - 1;
    size_t width = t->rows->count;
    for (size_t row = 0; row < t->count; row++)
        if (t->rows[row].count != width || cell(t, row, width - 1) != LDPC_BLANK)
            return true;
    while (width > 1 && cell(t, last, width - 1) == LDPC_BLANK)
        width--;
    if (!t->lifting || cell(t, last, width - 1) < 0)
        return ldpc_refuse(at(t, 0), "the last column is blank; fill it in, or delete the "
                                     "separator at the end of each line");
    ldpc_note(t->r, "its last column is blank, and is left out");
    return true;
}

/* A blank column between others has lost its numbers, unless it comes from tabs that align them. */
static bool check_inner_columns(const table *t)
{
    for (size_t c = first_number(t, 0); c + 1 < t->rows->count; c++) {
        if (cell(t, 0, c) != LDPC_BLANK || cell(t, 0, c + 1) == LDPC_BLANK ||
            !column_is_blank(t, c))
            continue;
        if (t->rows->separator != '\t')
            return ldpc_refuse(at(t, 0), "column %zu is blank; fill it in, or delete it", c + 1);
        ldpc_note(t->r, "its blank columns are left out");
        break;
    }
    return true;
}

static void drop_blanks(const table *t)
{
    for (size_t row = 0; row < t->count; row++)
        ldpc_drop_blanks(t->r, &t->rows[row]);
}

/* ---- Labels ---- */

/* Whether `count` cells, down or to the right from (row, column), count from 0 or from 1. */
static bool counts_up(const table *t, size_t row, size_t column, bool down, size_t count)
{
    int32_t first = cell(t, row, column);
    bool counts = first == 0 || first == 1;
    for (size_t i = 1; counts && i < count; i++)
        counts = cell(t, row + (down ? i : 0), column + (down ? 0 : i)) == first + (long)i;
    return counts;
}

/* The first row or column of an array code may count too, and then the next is twice that. */
static bool next_is_double(const table *t, size_t column, bool down, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        long first = down ? cell(t, i, column) : cell(t, 0, column + i);
        if (2 * first % (long)t->lifting !=
            (down ? cell(t, i, column + 1) : cell(t, 1, column + i)))
            return false;
    }
    return true;
}

static void drop_first_cells(const table *t, size_t count)
{
    for (ldpc_row *row = t->rows; row < t->rows + t->count; row++) {
        size_t dropped = jsc_min(count, row->count - 1);
        row->first += dropped;
        row->count -= dropped;
    }
}

/* pandas and spreadsheets number the columns in a first row. */
static bool drop_column_numbers(table *t)
{
    const size_t start = first_number(t, 0);
    const size_t count = numbers_in(t, 0);
    if (t->count < 2 || count < 3 || !counts_up(t, 0, start, false, count))
        return true;
    bool has_corner = start && counts_up(t, 1, start - 1, true, t->count - 1);
    if (!has_corner && cell(t, 0, start + count - 1) < (long)t->lifting)
        return next_is_double(t, start, false, count) ||
               ldpc_refuse(at(t, 0), "this line seems to number the columns; if so, delete it or "
                                     "start it with #, and if it holds shifts, " STATE_SIZES);
    ldpc_note(t->r, "line %zu is taken for the numbers of the columns%s", t->rows->line,
              has_corner ? ", and the first column for those of the rows" : "");
    t->rows++;
    t->count--;
    drop_first_cells(t, has_corner ? start : 0);
    return true;
}

static bool drop_row_numbers(const table *t)
{
    const size_t start = first_number(t, 0);
    if (t->count < 3 || !counts_up(t, 0, start, true, t->count))
        return true;
    if (t->lifting)
        return next_is_double(t, start, true, t->count) ||
               ldpc_refuse(at(t, 0), "the first column seems to number the rows; if so, delete "
                                     "it, and if it holds shifts, " STATE_SIZES);
    ldpc_note(t->r, "the first column is taken for the numbers of the rows");
    drop_first_cells(t, start + 1);
    return true;
}

/* ---- The .qc form ---- */

/* How many 1s a row has, if it has only 0s and 1s; and otherwise 0. */
static size_t ones_among_bits(const table *t, size_t row)
{
    size_t ones = 0;
    for (size_t c = 0; c < t->rows[row].count; c++) {
        if (cell(t, row, c) != 0 && cell(t, row, c) != 1)
            return 0;
        ones += (size_t)cell(t, row, c);
    }
    return ones;
}

/* A row of shifts with no empty block, mostly 1s and otherwise 0s, is the last line of a .qc file.
 */
static bool check_last_row(const table *t)
{
    const size_t last = t->count - 1;
    if (t->lifting <= 2 || 2 * ones_among_bits(t, last) <= t->rows[last].count ||
        ones_among_bits(t, 0))
        return true;
    return ldpc_refuse(at(t, last), "this line seems to mark the columns that are sent, as in a "
                                    ".qc file; to make its meaning clear, " STATE_SIZES);
}

static bool is_qc(const table *t)
{
    const size_t start = first_number(t, 0);
    const int32_t columns = cell(t, 0, start);
    const int32_t lifting = cell(t, 0, start + 2);
    if (t->count < 2 || numbers_in(t, 0) != 3 || columns < 2 || cell(t, 0, start + 1) < 1 ||
        lifting < 1)
        return false;
    /* No shift is as large as the lifting. */
    return !t->lifting || lifting == (long)t->lifting ||
           (columns > 3 && numbers_in(t, 1) > 3 && t->rows[1].count >= (size_t)columns);
}

static bool read_sent_columns(const table *t, size_t row, size_t columns)
{
    ldpc_drop_blanks(t->r, &t->rows[row]);
    if (t->rows[row].count != columns || !ones_among_bits(t, row))
        return ldpc_refuse(at(t, row),
                           "after the %zu rows of shifts, a line may only mark each of the %zu "
                           "columns with 1 if it is sent, or 0 if not",
                           row, columns);
    bool *punctured = t->r->file->punctured = calloc(columns + 1, sizeof *punctured);
    for (size_t c = 0; punctured && c < columns; c++)
        punctured[c] = !cell(t, row, c);
    return punctured || ldpc_refuse(t->r, "the matrix does not fit in memory");
}

static bool parse_qc(table *t)
{
    ldpc_drop_blanks(t->r, t->rows);
    const size_t columns = (size_t)cell(t, 0, 0);
    const size_t rows = (size_t)cell(t, 0, 1);
    const size_t lifting = (size_t)cell(t, 0, 2);
    if (t->lifting && t->lifting != lifting)
        return ldpc_refuse(at(t, 0), "this line gives a lifting of %zu, but `lifting` is %zu",
                           lifting, t->lifting);
    if (t->count - 1 != rows && t->count - 1 != rows + 1)
        return ldpc_refuse(at(t, 0),
                           "as the first line of a .qc file, this gives %zu columns and %zu rows, "
                           "but %zu rows follow%s",
                           columns, rows, t->count - 1,
                           t->lifting ? "" : "; for a plain matrix of shifts, set `lifting`");
    const bool marks_sent = t->count - 1 > rows;
    *t = (table){t->r, t->rows + 1, rows, lifting};
    t->r->file->matrix.lifting = lifting;
    if (!fill_holes(t))
        return false;
    drop_blanks(t);
    if (t->rows->count != columns)
        return ldpc_refuse(at(t, 0),
                           "this row has %zu shifts, and the line above gives %zu columns",
                           t->rows->count, columns);
    return ldpc_parse_rows(t->r, t->rows, rows) &&
           (!marks_sent || read_sent_columns(t, rows, columns));
}

bool ldpc_parse_table(ldpc_reader *r)
{
    table t = {r, r->rows, r->row_count, r->file->lifting};
    for (size_t row = 0; row < t.count; row++)
        if (t.rows[row].mixed)
            return ldpc_refuse(at(&t, row), "this line mixes separators; write whole numbers "
                                            "without a decimal comma, and one row on each line");
    if (is_qc(&t))
        return parse_qc(&t);
    if (!drop_column_numbers(&t) || !drop_row_numbers(&t) || !fill_holes(&t) ||
        !check_inner_columns(&t) || !check_last_column(&t))
        return false;
    drop_blanks(&t);
    return ldpc_parse_rows(r, t.rows, t.count) && check_last_row(&t);
}
