/* MacKay's alist has: the numbers of columns and of rows; the largest weight of a column and of a
 * row; every column's weight; every row's weight; a line for each column, which lists its rows from
 * 1; and perhaps a line for each row, which lists its columns. Zeros may pad those lists. */
#include "reader.h"

#include <stdlib.h>

typedef struct {
    ldpc_reader *all;
    size_t next;      /* row of the text */
    int32_t *numbers; /* of the latest one */
    size_t count;
} reader;

static bool next_line(reader *r)
{
    if (r->next == r->all->row_count)
        return false;
    ldpc_row *row = &r->all->rows[r->next++];
    ldpc_drop_blanks(r->all, row);
    r->all->line = row->line;
    r->numbers = ldpc_cells(r->all, row);
    r->count = row->count;
    return true;
}

/* The columns, or the rows. */
typedef struct {
    const char *name, *other;
    size_t count, range; /* of these, and of the others */
    long largest;
    uint32_t *start; /* [count + 1]: the sums of the weights */
} alist_side;

/* They may run over several lines. */
static bool read_weights(reader *r, alist_side *side, long most)
{
    for (size_t done = 0; done < side->count; done += r->count) {
        if (!next_line(r))
            return ldpc_refuse(r->all, "the file ends after %zu of the %zu %s weights", done,
                               side->count, side->name);
        if (done + r->count > side->count)
            return ldpc_refuse(
                r->all, "the %s weights come to %zu by the end of this line, and there are %zu %ss",
                side->name, done + r->count, side->count, side->name);
        for (size_t i = done; i < done + r->count; i++) {
            long weight = r->numbers[i - done];
            if (weight < 0 || weight > side->largest)
                return ldpc_refuse(r->all,
                                   "%s %zu has weight %ld, and the largest is said to be %ld",
                                   side->name, i + 1, weight, side->largest);
            if (weight > most)
                return ldpc_refuse(r->all, "%s %zu has weight %ld, and may have %ld", side->name,
                                   i + 1, weight, most);
            side->start[i + 1] = side->start[i] + (uint32_t)weight;
            if (side->start[i + 1] > JSC_PARITY_MOST_ONES)
                return ldpc_refuse(r->all, "a matrix may have %d ones", JSC_PARITY_MOST_ONES);
        }
    }
    return true;
}

/* The next line that has more than padding, without its zeros. */
static bool next_list(reader *r)
{
    while (next_line(r)) {
        size_t kept = 0;
        for (size_t i = 0; i < r->count; i++)
            if (r->numbers[i])
                r->numbers[kept++] = r->numbers[i];
        r->count = r->all->rows[r->next - 1].count = kept;
        if (kept)
            return true;
    }
    return false;
}

static int ascending(const void *a, const void *b)
{
    return (*(const int32_t *)a > *(const int32_t *)b) -
           (*(const int32_t *)a < *(const int32_t *)b);
}

/* Leaves the list of one column or row in r->numbers, in order. */
static bool read_list(reader *r, const alist_side *side, size_t i)
{
    size_t weight = side->start[i + 1] - side->start[i];
    r->count = 0;
    if (weight && !next_list(r))
        return ldpc_refuse(r->all, "the file ends before the list of %s %zu", side->name, i + 1);
    if (r->count != weight)
        return ldpc_refuse(r->all,
                           "%s %zu has weight %zu, and this line lists %zu %ss, which count from 1",
                           side->name, i + 1, weight, r->count, side->other);
    qsort(r->numbers, weight, sizeof *r->numbers, ascending);
    for (size_t e = 0; e < weight; e++) {
        if (r->numbers[e] < 1 || r->numbers[e] > (long)side->range)
            return ldpc_refuse(r->all, "%s %zu lists %s %d, and they run from 1 to %zu", side->name,
                               i + 1, side->other, r->numbers[e], side->range);
        if (e && r->numbers[e] == r->numbers[e - 1])
            return ldpc_refuse(r->all, "%s %zu lists %s %d twice", side->name, i + 1, side->other,
                               r->numbers[e]);
    }
    return true;
}

static bool column_has_row(const reader *r, const alist_side *columns, size_t column, size_t row)
{
    for (size_t e = columns->start[column]; e < columns->start[column + 1]; e++)
        if (r->all->file->entries[e].row == row)
            return true;
    return false;
}

static bool check_row_weights(reader *r, const alist_side *rows)
{
    const jsc_parity_matrix *h = &r->all->file->matrix;
    uint32_t *weights = calloc(rows->count, sizeof *weights);
    if (!weights)
        return ldpc_refuse(r->all, "the matrix does not fit in memory");
    for (size_t e = 0; e < h->count; e++)
        weights[h->entries[e].row]++;
    size_t row = 0;
    while (row < rows->count && weights[row] == rows->start[row + 1] - rows->start[row])
        row++;
    if (row < rows->count)
        ldpc_refuse(r->all, "row %zu has weight %u, but %u columns list it", row + 1,
                    rows->start[row + 1] - rows->start[row], weights[row]);
    free(weights);
    return row == rows->count;
}

/* The rows' lists, if there are any, say again what the columns' did, and must agree. */
static bool read_lists(reader *r, const alist_side *columns, const alist_side *rows)
{
    if (columns->start[columns->count] != rows->start[rows->count])
        return ldpc_refuse(r->all, "the row weights add up to %u, and the column weights to %u",
                           rows->start[rows->count], columns->start[columns->count]);
    for (size_t c = 0; c < columns->count; c++) {
        if (!read_list(r, columns, c))
            return false;
        for (size_t e = 0; e < r->count; e++)
            if (!ldpc_add_entry(r->all, (size_t)r->numbers[e] - 1, c, 0))
                return false;
    }
    reader ahead = *r;
    if (!next_list(&ahead))
        return check_row_weights(r, rows);
    for (size_t row = 0; row < rows->count; row++) {
        if (!read_list(r, rows, row))
            return false;
        for (size_t e = 0; e < r->count; e++)
            if (!column_has_row(r, columns, (size_t)r->numbers[e] - 1, row))
                return ldpc_refuse(r->all,
                                   "row %zu lists column %d, but that column does not list the row",
                                   row + 1, r->numbers[e]);
    }
    return !next_list(r) ||
           ldpc_refuse(r->all, "there are more numbers after the list of the last row");
}

bool ldpc_parse_alist(ldpc_reader *all)
{
    const jsc_parity_matrix *h = &all->file->matrix;
    reader *r = &(reader){all};
    if (!next_line(r) || r->numbers[1] < 1)
        return ldpc_refuse(all, "an alist file starts with its numbers of columns and of rows; "
                                "for a matrix of shifts, set `lifting`");
    if (!ldpc_set_size(all, (size_t)r->numbers[1], (size_t)r->numbers[0]))
        return false;
    if (!next_line(r) || r->count != 2)
        return ldpc_refuse(
            r->all, "the sizes must be followed by a line of two numbers: the largest weight "
                    "of a column, and of a row");
    uint32_t *starts = calloc(h->columns + h->rows + 2, sizeof *starts);
    if (!starts)
        return ldpc_refuse(r->all, "the matrix does not fit in memory");
    alist_side columns = {"column", "row", h->columns, h->rows, r->numbers[0], starts};
    alist_side rows = {"row",      "column",      h->rows,
                       h->columns, r->numbers[1], starts + h->columns + 1};
    bool read = read_weights(r, &columns, JSC_PARITY_MOST_WEIGHT) &&
                read_weights(r, &rows, (long)h->columns) && read_lists(r, &columns, &rows);
    free(starts);
    return read;
}
