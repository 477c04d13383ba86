/* Choosing the shifts of a quasi-cyclic code, so that it has few harmful cycles.
 *
 * A closed walk in the base graph lifts to a cycle if its shifts, added and subtracted in turn, sum
 * to 0 modulo the lifting (Fossorier, "Quasi-cyclic low-density parity-check codes from circulant
 * permutation matrices"). A cycle does the more harm the shorter it is, and the fewer edges lead
 * out of it (Tian, Jones, Villasenor and Wesel, "Selective avoidance of cycles in irregular LDPC
 * code construction"). So each bit on a cycle has a cost that grows with its degree, and a cycle's
 * harm is 2^-cost. From random shifts, each edge in turn takes the shift that does the least harm,
 * over all walks up to a cost that keeps their number within a budget. */
#include "construct.h"

#include <jscsim/cache.h>
#include <jscsim/helpers.h>

enum {
    /* Steps of all walks together, which take about 0.1 s. */
    BUDGET = 30000000,
    PASSES = 3,
    /* A bit costs its degree and 2 more, since longer cycles are many. Past 8, degrees are alike.
     */
    LENGTH_COST = 2,
    HIGH_DEGREE = 8,
    MOST_COST = 36
};

/* Parallel edges must not coincide, and then no cycle of length 4 is worth any number of others. */
static const uint64_t harm_by_length[2] = {(uint64_t)1 << 60, (uint64_t)1 << 50};

/* The edges of each node: those of node i are edge[start[i]] up to edge[start[i + 1]]. */
typedef struct {
    uint32_t *start, *edge;
} adjacency;

typedef struct {
    jsc_parity_entry *entries;
    adjacency rows, columns; /* a row's edges are in order of their columns' cost */
    uint32_t *cost;          /* [edge]: of its column */
    uint32_t lifting, limit;
    uint32_t open;  /* the edge whose shift is being chosen */
    uint64_t *harm; /* [shift] */
    size_t steps;
} search;

/* Goes on from a bit that edge `from` has led to. A shift of `closing` on the open edge would make
 * this bit the first again. */
static void walk(search *s, uint32_t from, uint32_t closing, uint32_t cost, unsigned depth)
{
    const uint32_t z = s->lifting;
    const uint32_t column = s->entries[from].column;
    s->steps += s->columns.start[column + 1] - s->columns.start[column];
    for (size_t i = s->columns.start[column]; i < s->columns.start[column + 1]; i++) {
        uint32_t out = s->columns.edge[i];
        if (out == from || out == s->open)
            continue;
        jsc_parity_entry edge = s->entries[out];
        uint32_t shift = closing + edge.shift - (closing + edge.shift >= z ? z : 0);
        if (edge.row == s->entries[s->open].row)
            s->harm[shift] +=
                ((uint64_t)1 << MOST_COST >> cost) + (depth < 2 ? harm_by_length[depth] : 0);
        for (size_t j = s->rows.start[edge.row]; j < s->rows.start[edge.row + 1]; j++) {
            uint32_t next = s->rows.edge[j];
            uint32_t back = s->entries[next].shift;
            if (depth && cost + s->cost[next] > s->limit)
                break;
            if (next != out && next != s->open)
                walk(s, next, shift - back + (shift < back ? z : 0), cost + s->cost[next],
                     depth + 1);
        }
    }
}

static void improve(search *s, uint32_t edge, uint64_t *random)
{
    memset(s->harm, 0, s->lifting * sizeof *s->harm);
    s->open = edge;
    s->steps = 0;
    walk(s, edge, 0, 0, 0);
    uint32_t start = ldpc_draw(random, s->lifting);
    uint32_t best = start;
    for (uint32_t i = 0; i < s->lifting; i++) {
        uint32_t shift = (start + i) % s->lifting;
        best = s->harm[shift] < s->harm[best] ? shift : best;
    }
    s->entries[edge].shift = best;
}

/* Lists the edges by row or by column, and within each by their cost. */
static adjacency adjacency_of(jsc_host *host, const search *s, size_t nodes, size_t count,
                              bool by_row)
{
    adjacency a = {JSC_NEW(host, uint32_t, nodes + 2), JSC_NEW(host, uint32_t, count)};
    for (size_t e = 0; e < count; e++)
        a.start[(by_row ? s->entries[e].row : s->entries[e].column) + 2]++;
    for (size_t i = 0; i < nodes; i++)
        a.start[i + 2] += a.start[i + 1];
    for (uint32_t cost = 0; cost <= LENGTH_COST + HIGH_DEGREE; cost++)
        for (uint32_t e = 0; e < count; e++)
            if (s->cost[e] == cost)
                a.edge[a.start[(by_row ? s->entries[e].row : s->entries[e].column) + 1]++] = e;
    return a;
}

static void search_shifts(jsc_host *host, const jsc_parity_matrix *graph, jsc_parity_entry *entries,
                          size_t fixed)
{
    const size_t count = graph->count;
    search s = {.entries = entries,
                .cost = JSC_NEW(host, uint32_t, count),
                .lifting = (uint32_t)graph->lifting,
                .harm = JSC_NEW(host, uint64_t, graph->lifting)};
    s.columns = adjacency_of(host, &s, graph->columns, count, false);
    for (size_t e = 0; e < count; e++) {
        const uint32_t *start = s.columns.start + entries[e].column;
        s.cost[e] = LENGTH_COST + (uint32_t)jsc_min(start[1] - start[0], HIGH_DEGREE);
    }
    s.rows = adjacency_of(host, &s, graph->rows, count, true);

    uint64_t random = 1;
    for (size_t e = fixed; e < count; e++)
        entries[e].shift = ldpc_draw(&random, s.lifting);
    /* Far more walks than shifts harm all shifts alike. */
    size_t share = jsc_min(BUDGET / PASSES / count, (size_t)1000 * s.lifting);
    s.limit = 2 * LENGTH_COST + HIGH_DEGREE;
    for (int pass = 0; pass < PASSES; pass++)
        for (uint32_t e = (uint32_t)fixed; e < count; e++) {
            improve(&s, e, &random);
            if (s.steps > share)
                s.limit -= s.limit > 0;
            else if (2 * s.steps < share && s.limit < MOST_COST)
                s.limit++;
        }
    void *used[] = {s.cost, s.harm, s.rows.start, s.rows.edge, s.columns.start, s.columns.edge};
    for (size_t i = 0; i < sizeof used / sizeof *used; i++)
        jsc_free(host, used[i]);
}

/* The points of a sweep, and codes of nearly the same size, have the same graph. */
void ldpc_choose_shifts(jsc_host *host, const jsc_parity_matrix *graph, jsc_parity_entry *entries,
                        size_t fixed)
{
    const jsc_cache *cache = jsc_cache_of(host);
    const size_t sizes[] = {graph->rows, graph->columns, graph->lifting, fixed};
    const size_t bytes = graph->count * sizeof *entries;
    jsc_cache_key key =
        jsc_cache_hash(jsc_cache_hash((jsc_cache_key){0}, sizes, sizeof sizes), entries, bytes);
    const void *known = jsc_cache_get(cache, key, NULL);
    if (known) {
        memcpy(entries, known, bytes);
        jsc_cache_release(cache, known);
        return;
    }
    search_shifts(host, graph, entries, fixed);
    jsc_cache_put(cache, key, entries, bytes);
}
