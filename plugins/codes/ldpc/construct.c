/* A protograph is lifted twice. A small first lifting parts its parallel edges, and escapes the
 * bound that a single cyclic lifting puts on the minimum distance; the second gives the length.
 * Shortening then makes the message exact, and puncturing the last row makes the parity exact. */
#include "construct.h"

#include "protographs.h"

#include <jscsim/helpers.h>

typedef struct {
    const ldpc_protograph *graph;
    size_t copies, lifting; /* the first lifting, and the second */
    size_t unsent, parity;  /* bits */
    bool has_stopping_set;  /* among the unsent bits, unless edges are moved */
} plan;

typedef JSC_ARRAY_OF(jsc_parity_entry) entry_list;

static size_t divide_up(size_t a, size_t b)
{
    return (a + b - 1) / b;
}

static size_t rows_of(const ldpc_protograph *g)
{
    return strlen(g->edges) / (g->message + g->core);
}

/* Past its last row, the last third of the extension comes round again. */
static unsigned edges_at(const ldpc_protograph *g, size_t row, size_t column)
{
    size_t width = g->message + g->core;
    size_t rows = rows_of(g);
    size_t period = jsc_max((rows - g->core) / 3, 1);
    char digit =
        g->edges[(row < rows ? row : rows - period + (row - rows) % period) * width + column];
    return digit == '.' ? 0 : (unsigned)(digit - '0');
}

/* The decoder's time for a block of the matrix: whole vectors of 32, and about one more. */
static size_t decoding_cost(size_t bits, size_t copies)
{
    return copies * (divide_up(divide_up(bits, copies), 32) + 1);
}

/* `bits` is the least that each column of the protograph must hold. */
static size_t choose_copies(const ldpc_protograph *g, size_t bits)
{
    /* Past this, the totals of one layer leave the first cache. */
    enum { LARGEST_LIFTING = 768 };
    size_t least = divide_up(bits, LARGEST_LIFTING);
    for (const char *digit = g->edges; *digit; digit++)
        least = jsc_max(least, *digit == '.' ? 0 : (size_t)(*digit - '0'));
    return least + (decoding_cost(bits, least + 1) <= decoding_cost(bits, least));
}

/* Rates below 0.2 have protographs of their own, which serve no others. */
static bool is_for_low_rates(const ldpc_protograph *g)
{
    return g->least_rows > 4 * g->message + g->unsent;
}

static bool suits(const ldpc_protograph *g, size_t message, size_t sent, size_t unsent, plan *p)
{
    /* A graph that needs the source is for a user who leaves out two thirds as much as it does. */
    bool counts_on_source =
        unsent != LDPC_ANY_UNSENT && 3 * unsent * g->message >= 2 * message * g->unsent;
    if (message < g->least_bits || (g->needs_source && !counts_on_source))
        return false;
    if (!g->needs_source && is_for_low_rates(g) != (sent > 5 * message))
        return false;
    size_t copies = choose_copies(g, divide_up(message, g->message));
    size_t lifting = divide_up(message, g->message * copies);
    unsent = unsent == LDPC_ANY_UNSENT ? g->unsent * copies * lifting : unsent;
    *p = (plan){g, copies, lifting, unsent, sent - message + unsent};
    return p->parity >= g->core * copies * lifting &&
           (is_for_low_rates(g) || p->parity * g->message >= g->least_rows * message);
}

/* The core's parity part comes first, and keeps these shifts in the first lifting: its rows then
 * add up to a single bit, so it is invertible. */
static entry_list list_protograph(jsc_host *host, const ldpc_protograph *g, size_t rows,
                                  size_t *fixed)
{
    entry_list list = {0};
    for (uint32_t r = 0; r < g->core; r++)
        for (uint32_t c = g->message; c < g->message + g->core; c++)
            if (edges_at(g, r, c))
                *JSC_APPEND(host, list) =
                    (jsc_parity_entry){r, c, c == g->message && (r == 0 || r == g->core - 1)};
    *fixed = list.count;
    for (uint32_t c = g->message + g->core; c--;)
        for (uint32_t r = c < g->message ? 0 : g->core; r < rows; r++)
            for (unsigned copy = edges_at(g, r, c); copy--;)
                *JSC_APPEND(host, list) = (jsc_parity_entry){r, c, 0};
    return list;
}

/* The first `rows` rows of the lifted graph, without the extension's own parity columns. */
static entry_list lift_first(jsc_host *host, const plan *p, size_t rows)
{
    size_t fixed = 0;
    const uint32_t copies = (uint32_t)p->copies;
    jsc_parity_matrix small = {divide_up(rows, copies), p->graph->message + p->graph->core,
                               .lifting = copies};
    entry_list edges = list_protograph(host, p->graph, small.rows, &fixed);
    small.count = edges.count;
    if (copies > 1)
        ldpc_choose_shifts(host, &small, edges.items, fixed);
    entry_list lifted = {0};
    for (const jsc_parity_entry *e = edges.items; e < edges.items + edges.count; e++)
        for (uint32_t i = 0; i < copies && e->row * copies + i < rows; i++)
            *JSC_APPEND(host, lifted) = (jsc_parity_entry){
                e->row * copies + i, e->column * copies + (i + e->shift) % copies};
    jsc_free(host, edges.items);
    return lifted;
}

static jsc_parity_matrix lift(jsc_host *host, const plan *p, size_t message)
{
    size_t rows = divide_up(p->parity, p->lifting);
    size_t message_columns = p->graph->message * p->copies;
    entry_list list = lift_first(host, p, rows);
    if (p->has_stopping_set)
        list.count = ldpc_break_stopping_sets(host, list.items, list.count, p->parity / p->lifting,
                                              divide_up(p->unsent, p->lifting));
    jsc_parity_matrix h = {.rows = rows,
                           .columns = message_columns + rows,
                           .count = list.count,
                           .lifting = p->lifting,
                           .unsent = p->unsent,
                           .message = message,
                           .punctured = rows * p->lifting - p->parity};
    /* Here the parity part's shifts are free too. The usual fixed ones string its bits into a chain
     * of short cycles, which made a floor at a frame error rate of 2e-3. The price is a small gap
     * for the encoder, and now and then a few message bits among the parity columns. */
    ldpc_choose_shifts(host, &h, list.items, 0);
    for (size_t r = p->graph->core * p->copies; r < rows; r++)
        *JSC_APPEND(host, list) = (jsc_parity_entry){(uint32_t)r, (uint32_t)(message_columns + r)};
    h.count = list.count;
    h.entries = list.items;
    return h;
}

/* A graph that needs the source may wait for its priors, so long as a tenth of the message is sent
 * for the source to start from. Any other code must decode by itself. */
static bool lift_decodable(jsc_host *host, plan *p, size_t message, jsc_parity_matrix *h)
{
    *h = lift(host, p, message);
    if ((p->graph->needs_source && 10 * p->unsent <= 9 * message) || ldpc_recovers_unsent(host, h))
        return true;
    p->has_stopping_set = true;
    *h = lift(host, p, message);
    return ldpc_recovers_unsent(host, h);
}

jsc_parity_matrix ldpc_construct(jsc_host *host, size_t message, size_t sent, size_t unsent)
{
    /* A graph that was designed for this rate comes before one that has to repeat its rows. */
    for (int repeats = 0; repeats < 2; repeats++)
        for (size_t i = 0; i < ldpc_protograph_count; i++) {
            const ldpc_protograph *g = &ldpc_protographs[i];
            plan p;
            jsc_parity_matrix h;
            if (suits(g, message, sent, unsent, &p) &&
                (repeats || g->needs_source ||
                 p.parity * g->message <= (rows_of(g) + 1) * message) &&
                lift_decodable(host, &p, message, &h))
                return h;
        }
    unsent = unsent == LDPC_ANY_UNSENT ? 0 : unsent;
    return ldpc_short_code(host, message, sent - message + unsent, unsent);
}
