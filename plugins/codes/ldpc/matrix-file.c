/* Tells the form of a matrix, has it read, and keeps what the readers find. */
#include "lib/files/data.h"
#include "reader.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_CELLS = DATA_MOST_IN_MEMORY };

bool ldpc_refuse(ldpc_reader *r, const char *format, ...)
{
    char *message = r->file->message;
    if (message[0])
        return false;
    int used = r->line ? snprintf(message, JSC_TEXT_MESSAGE, "%.600s:%zu: ", r->name, r->line)
                       : snprintf(message, JSC_TEXT_MESSAGE, "%.600s: ", r->name);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message + used, JSC_TEXT_MESSAGE - (size_t)used, format, arguments);
    va_end(arguments);
    return false;
}

void ldpc_note(ldpc_reader *r, const char *format, ...)
{
    char text[JSC_TEXT_MESSAGE / 2];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    char *note = r->file->note;
    size_t used = strlen(note);
    snprintf(note + used, JSC_TEXT_MESSAGE - used, "%.400s%s %s", used ? "" : r->name,
             used ? ";" : ":", text);
}

/* The array with room for one more item, or NULL. */
static void *grown(ldpc_reader *r, void *items, size_t count, size_t *room, size_t size)
{
    if (count < *room)
        return items;
    *room = 2 * count + 64;
    void *larger = realloc(items, *room * size);
    if (!larger)
        ldpc_refuse(r, "the matrix does not fit in memory");
    return larger;
}

bool ldpc_add_cell(ldpc_reader *r, int32_t value)
{
    if (r->cell_count == MOST_CELLS)
        return ldpc_refuse(r, "a file may have %d numbers; save it as an alist file", MOST_CELLS);
    int32_t *cells = grown(r, r->cells, r->cell_count, &r->cell_room, sizeof *cells);
    if (!cells)
        return false;
    r->cells = cells;
    cells[r->cell_count++] = value;
    return true;
}

bool ldpc_add_row(ldpc_reader *r, ldpc_row row)
{
    ldpc_row *rows = grown(r, r->rows, r->row_count, &r->row_room, sizeof *rows);
    if (!rows)
        return false;
    r->rows = rows;
    rows[r->row_count++] = row;
    return true;
}

bool ldpc_add_entry(ldpc_reader *r, size_t row, size_t column, int32_t shift)
{
    ldpc_file *file = r->file;
    jsc_parity_matrix *h = &file->matrix;
    if (h->count >= JSC_PARITY_MOST_ONES / jsc_max(h->lifting, 1))
        return ldpc_refuse(r, "a matrix may have %d ones", JSC_PARITY_MOST_ONES);
    jsc_parity_entry *entries =
        grown(r, file->entries, h->count, &file->entry_room, sizeof *entries);
    if (!entries)
        return false;
    h->entries = file->entries = entries;
    entries[h->count++] = (jsc_parity_entry){(uint32_t)row, (uint32_t)column, (uint32_t)shift};
    return true;
}

bool ldpc_set_size(ldpc_reader *r, size_t rows, size_t columns)
{
    jsc_parity_matrix *h = &r->file->matrix;
    h->rows = rows;
    h->columns = columns;
    if (jsc_max(rows, columns) <= JSC_PARITY_MOST_COLUMNS / jsc_max(h->lifting, 1))
        return true;
    if (h->lifting)
        return ldpc_refuse(r, "%zu %s lifted by %zu are more than the %d that a matrix may have",
                           jsc_max(rows, columns), rows > columns ? "rows" : "columns", h->lifting,
                           JSC_PARITY_MOST_COLUMNS);
    return ldpc_refuse(r, "it has %zu columns and %zu rows, and a matrix may have %d of each",
                       columns, rows, JSC_PARITY_MOST_COLUMNS);
}

void ldpc_drop_blanks(const ldpc_reader *r, ldpc_row *row)
{
    int32_t *cells = ldpc_cells(r, row);
    size_t kept = 0;
    for (size_t i = 0; i < row->count; i++)
        if (cells[i] != LDPC_BLANK)
            cells[kept++] = cells[i];
    row->count = kept;
}

/* The numbers that stand in place of a file's name, or NULL. The host has put a folder before them.
 */
static const char *inline_matrix(const char *path)
{
    const char *slash = strrchr(path, '/');
    const char *text = slash ? slash + 1 : path;
    bool numbers = !text[strspn(text, "0123456789+-.e ,;|[]")] && strpbrk(text, " |,");
    return numbers && access(path, F_OK) ? text : NULL;
}

/* Only an alist file starts with two numbers of which the first is more than a bit. */
static bool is_alist(const ldpc_reader *r)
{
    const int32_t *cells = ldpc_cells(r, r->rows);
    int32_t first = 0;
    size_t numbers = 0;
    for (size_t i = 0; i < r->rows->count; i++)
        if (cells[i] != LDPC_BLANK && !numbers++)
            first = cells[i];
    return !r->file->lifting && numbers == 2 && first > 1;
}

static bool read_any_form(ldpc_reader *r)
{
    const char *text = inline_matrix(r->file->path);
    if (!text && !data_is_text(r->file->path))
        return ldpc_read_array(r);
    if (r->file->variable)
        return ldpc_refuse(r, "this is text, and `variable` is for a .mat or .npz file");
    if (!(text ? ldpc_read_inline(r, text) : ldpc_read_text(r)))
        return false;
    r->line = r->row_count ? r->rows->line : 1;
    if (!r->row_count)
        return ldpc_refuse(r, "the file holds no numbers");
    return is_alist(r) ? ldpc_parse_alist(r) : ldpc_parse_table(r);
}

bool ldpc_read_matrix(ldpc_file *file)
{
    ldpc_reader r = {file, file->path};
    file->matrix = (jsc_parity_matrix){.lifting = file->lifting};
    bool read =
        read_any_form(&r) && (file->matrix.count || ldpc_refuse(&r, "the matrix is all zeros"));
    free(r.cells);
    free(r.rows);
    return read;
}

void ldpc_close_matrix(ldpc_file *file)
{
    free(file->entries);
    free(file->punctured);
}
