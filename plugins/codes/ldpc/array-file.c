/* A matrix in a file of NumPy, SciPy or MATLAB, dense or sparse. */
#include "lib/files/data.h"
#include "reader.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    data_file data;
    float *values; /* plane after plane */
    size_t count;
} array;

/* A failure leaves its cause in the array's own message. Free the values after one too. */
static bool load(const ldpc_reader *r, const char *variable, array *a)
{
    *a = (array){.data = {.path = r->file->path,
                          .most = DATA_MOST_IN_MEMORY,
                          .variable = variable,
                          .takes_sparse = true}};
    bool good = data_open(&a->data);
    if (good) {
        a->count = (size_t)data_length(&a->data);
        a->values = calloc(a->count, sizeof *a->values);
        const char *problem = a->values ? data_read(&a->data, 0, a->count, 1, a->values)
                                        : "the matrix does not fit in memory";
        if (problem)
            snprintf(a->data.message, JSC_TEXT_MESSAGE, "%.600s: %s", r->name, problem);
        good = !problem;
    }
    data_close(&a->data);
    return good;
}

static bool pass_refusal(const ldpc_reader *r, const array *a)
{
    memcpy(r->file->message, a->data.message, JSC_TEXT_MESSAGE);
    return false;
}

/* ---- Sparse ---- */

static bool begin_sparse(ldpc_reader *r, double rows, double columns)
{
    if (r->file->lifting)
        return ldpc_refuse(r, "a sparse array cannot tell a shift of 0 from an empty block; save "
                              "shifts as a full array, or for 0s and 1s leave out `lifting`");
    if (rows < 1 || columns < 1)
        return ldpc_refuse(r, "the matrix is empty");
    return ldpc_set_size(r, (size_t)rows, (size_t)columns);
}

static bool add_element(ldpc_reader *r, double row, double column, double value)
{
    const jsc_parity_matrix *h = &r->file->matrix;
    if (row < 0 || column < 0 || row >= (double)h->rows || column >= (double)h->columns)
        return ldpc_refuse(r, "the sparse array is damaged: an element lies outside it");
    if (value != 0 && value != 1)
        return ldpc_refuse(r, "row %.0f has %g in column %.0f, and may have only 0s and 1s",
                           row + 1, value, column + 1);
    return value == 0 || ldpc_add_entry(r, (size_t)row, (size_t)column, 0);
}

/* Lists of the rows, the columns and the values of the elements. */
static bool add_elements(ldpc_reader *r, const float *rows, const float *columns,
                         const float *values, size_t count)
{
    for (size_t e = 0; e < count; e++)
        if (!add_element(r, rows[e], columns[e], values[e]))
            return false;
    return true;
}

/* The members of a file from scipy.sparse.save_npz(). */
enum { SHAPE, DATA, STARTS, INDICES, ROWS, COLUMNS, MEMBERS };

/* The CSR or the CSC form. The file names it in text, but the number of starts tells it too. */
static bool add_compressed(ldpc_reader *r, const array *members)
{
    const jsc_parity_matrix *h = &r->file->matrix;
    const float *starts = members[STARTS].values;
    const size_t lists = members[STARTS].count - 1;
    const bool by_row = lists == h->rows;
    if (by_row == (lists == h->columns) || starts[lists] != (float)members[DATA].count)
        return ldpc_refuse(r, "its sparse form is not clear; save the matrix after .tocoo()");
    for (size_t e = 0, list = 0; e < members[DATA].count; e++) {
        while (list + 1 < lists && starts[list + 1] <= (float)e)
            list++;
        double index = members[INDICES].values[e];
        if (!add_element(r, by_row ? (double)list : index, by_row ? index : (double)list,
                         members[DATA].values[e]))
            return false;
    }
    return true;
}

static bool add_members(ldpc_reader *r, const array *members)
{
    const size_t count = members[DATA].count;
    if (!begin_sparse(r, members[SHAPE].values[0], members[SHAPE].values[1]))
        return false;
    if (members[ROWS].count == count && members[COLUMNS].count == count)
        return add_elements(r, members[ROWS].values, members[COLUMNS].values, members[DATA].values,
                            count);
    if (members[STARTS].count && members[INDICES].count == count)
        return add_compressed(r, members);
    return ldpc_refuse(r, "its sparse form is not CSR, CSC or COO; save the matrix after .tocoo()");
}

/* Returns whether the file is one of SciPy's. The reader's message says whether it was refused. */
static bool read_scipy(ldpc_reader *r)
{
    static const char *const names[] = {"shape", "data", "indptr", "indices", "row", "col"};
    array members[MEMBERS];
    for (size_t i = 0; i < MEMBERS; i++)
        if (!load(r, names[i], &members[i]))
            members[i].count = 0;
    bool is_scipy = members[SHAPE].count == 2 && members[DATA].count;
    if (is_scipy)
        add_members(r, members);
    for (size_t i = 0; i < MEMBERS; i++)
        free(members[i].values);
    return is_scipy;
}

/* ---- Dense ---- */

static bool add_dense(ldpc_reader *r, const array *a)
{
    const data_array *form = &a->data.array;
    if (form->rank != 2 || form->type.complex)
        return ldpc_refuse(r, "it must hold a real array of two dimensions, or text");
    /* A narrow array has been read as channels, one after another. */
    const bool by_column = form->axes[DATA_PLANES] == 1;
    const size_t rows = (size_t)form->shape[0];
    const size_t columns = (size_t)form->shape[1];
    for (size_t row = 0; row < rows; row++) {
        if (!ldpc_add_row(r, (ldpc_row){.first = r->cell_count, .count = columns}))
            return false;
        for (size_t c = 0; c < columns; c++) {
            float value = a->values[by_column ? c * rows + row : row * columns + c];
            if (value != floorf(value) || fabsf(value) > JSC_PARITY_MOST_COLUMNS)
                return ldpc_refuse(r, "row %zu has %g in column %zu, which is no bit and no shift",
                                   row + 1, value, c + 1);
            if (!ldpc_add_cell(r, (int32_t)value))
                return false;
        }
    }
    return ldpc_parse_rows(r, r->rows, rows);
}

static bool add_array(ldpc_reader *r, const array *a)
{
    if (!a->data.sparse)
        return add_dense(r, a);
    const size_t count = (size_t)a->data.points;
    return begin_sparse(r, (double)a->data.array.shape[0], (double)a->data.array.shape[1]) &&
           add_elements(r, a->values, a->values + count, a->values + 2 * count, count);
}

bool ldpc_read_array(ldpc_reader *r)
{
    array chosen;
    array named_h = {0};
    bool good = load(r, r->file->variable, &chosen);
    bool several = !good && chosen.data.variable_at_fault && !r->file->variable;
    if (good) {
        good = add_array(r, &chosen);
    } else if (several && load(r, "H", &named_h)) {
        ldpc_note(r, "of its variables, 'H' is used");
        good = add_array(r, &named_h);
    } else {
        good = several && read_scipy(r) ? !r->file->message[0] : pass_refusal(r, &chosen);
    }
    free(chosen.values);
    free(named_h.values);
    return good;
}
