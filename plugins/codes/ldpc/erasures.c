/* Whether belief propagation can recover the unsent bits of a code, and changing it so that it can.
 *
 * On a noiseless channel the unsent bits are erasures. A check recovers one if it has no other, so
 * decoding stalls when the erasures that are left form a stopping set (Di, Proietti, Telatar,
 * Richardson and Urbanke, "Finite-length analysis of low-density parity-check codes on the binary
 * erasure channel"). */
#include "construct.h"

#include <jscsim/helpers.h>

/* The decoder's default. */
enum { MOST_ITERATIONS = 50 };

typedef struct {
    size_t lifting;
    jsc_parity_entry *entries; /* those that may hold an erasure, in order of their rows */
    size_t count;
    bool *erased; /* [bit] */
} erasure_decoder;

static size_t bit_of(const erasure_decoder *d, size_t entry, size_t check)
{
    return d->entries[entry].column * d->lifting + (check + d->entries[entry].shift) % d->lifting;
}

/* One layered iteration. Returns how many bits it has recovered. */
static size_t iterate(const erasure_decoder *d)
{
    size_t recovered = 0;
    for (size_t first = 0, end = 0; first < d->count; first = end) {
        while (end < d->count && d->entries[end].row == d->entries[first].row)
            end++;
        for (size_t check = 0; check < d->lifting; check++) {
            size_t erasures = 0;
            size_t last = 0;
            for (size_t e = first; e < end && erasures < 2; e++)
                if (d->erased[bit_of(d, e, check)]) {
                    last = bit_of(d, e, check);
                    erasures++;
                }
            if (erasures == 1) {
                d->erased[last] = false;
                recovered++;
            }
        }
    }
    return recovered;
}

bool ldpc_recovers_unsent(jsc_host *host, const jsc_parity_matrix *h)
{
    const size_t z = jsc_max(h->lifting, 1);
    const size_t bits = h->columns * z;
    erasure_decoder d = {.lifting = z,
                         .entries = JSC_NEW(host, jsc_parity_entry, h->count),
                         .erased = JSC_NEW(host, bool, bits)};
    for (size_t bit = 0; bit < bits; bit++)
        d.erased[bit] = bit < h->unsent || bit >= bits - h->punctured;
    for (size_t row = 0; row < h->rows; row++)
        for (const jsc_parity_entry *e = h->entries; e < h->entries + h->count; e++)
            if (e->row == row && (d.erased[e->column * z] || d.erased[e->column * z + z - 1]))
                d.entries[d.count++] = *e;
    for (int i = 0; i < MOST_ITERATIONS && iterate(&d);)
        i++;
    bool recovers = !memchr(d.erased, true, h->unsent);
    jsc_free(host, d.entries);
    jsc_free(host, d.erased);
    return recovers;
}

/* ---- Breaking stopping sets ---- */

typedef struct {
    jsc_parity_entry *entries;
    size_t count;
    size_t rows,
        unsent;   /* the rows that can recover a column, and the leading columns to recover */
    bool *erased; /* [unsent column] */
    bool *used;   /* [row]: it has recovered a column */
} graph;

static bool is_erased(const graph *g, const jsc_parity_entry *e)
{
    return e->column < g->unsent && g->erased[e->column];
}

static bool has_edge(const graph *g, size_t row, size_t column)
{
    for (const jsc_parity_entry *e = g->entries; e < g->entries + g->count; e++)
        if (e->row == row && e->column == column)
            return true;
    return false;
}

/* The unused row with the fewest erasures, but not none; of equal ones, the first from `start` on.
 * SIZE_MAX if there is none. */
static size_t easiest_row(const graph *g, const size_t *erasures, size_t start)
{
    size_t best = SIZE_MAX;
    for (size_t i = 0; i < g->rows; i++) {
        size_t row = (start + i) % g->rows;
        if (!g->used[row] && erasures[row] && (best == SIZE_MAX || erasures[row] < erasures[best]))
            best = row;
    }
    return best;
}

/* Moves an edge to the unused row with the most erasures, which would be the last to recover a
 * column anyway. If each has that column already, the edge is marked for deletion. */
static void move_edge(const graph *g, size_t *erasures, jsc_parity_entry *edge)
{
    size_t best = SIZE_MAX;
    for (size_t row = 0; row < g->rows; row++)
        if (!g->used[row] && (best == SIZE_MAX || erasures[row] > erasures[best]) &&
            !has_edge(g, row, edge->column))
            best = row;
    edge->row = (uint32_t)best;
    if (best != SIZE_MAX)
        erasures[best]++;
}

size_t ldpc_break_stopping_sets(jsc_host *host, jsc_parity_entry *entries, size_t count,
                                size_t rows, size_t unsent)
{
    graph g = {
        entries, count, rows, unsent, JSC_NEW(host, bool, unsent), JSC_NEW(host, bool, rows)};
    size_t *erasures = JSC_NEW(host, size_t, rows);
    memset(g.erased, true, unsent);
    for (size_t row = 0;;) {
        memset(erasures, 0, rows * sizeof *erasures);
        for (const jsc_parity_entry *e = entries; e < entries + count; e++)
            if (e->row < rows && is_erased(&g, e))
                erasures[e->row]++;
        if ((row = easiest_row(&g, erasures, row)) == SIZE_MAX)
            break;
        /* The row keeps its first erasure, and recovers it. */
        g.used[row] = true;
        bool first = true;
        for (jsc_parity_entry *e = entries; e < entries + count; e++) {
            if (e->row != row || !is_erased(&g, e))
                continue;
            if (first)
                g.erased[e->column] = first = false;
            else
                move_edge(&g, erasures, e);
        }
    }
    size_t kept = 0;
    for (size_t e = 0; e < count; e++)
        if (entries[e].row != UINT32_MAX)
            entries[kept++] = entries[e];
    jsc_free(host, erasures);
    jsc_free(host, g.erased);
    jsc_free(host, g.used);
    return kept;
}
