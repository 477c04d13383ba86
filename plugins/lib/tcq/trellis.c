/* Ungerboeck's trellis for amplitude modulation, as Marcellin and Fischer use it for quantization
 * (see tcq.h, and ungerboeck.h for the polynomials h0 and h1 that label its edges).
 *
 * The first and last coefficients are 1 in h0 and 0 in h1. So the state alone fixes the union, and
 * the two edges that leave a state, like the two that enter one, carry the two subsets of a union.
 * For 4 states:
 *
 *     state          0       1       2       3
 *     u = 0       D0 -> 0  D1 -> 2  D2 -> 0  D3 -> 2
 *     u = 1       D2 -> 1  D3 -> 3  D0 -> 1  D1 -> 3
 */
#include "trellis.h"

#include "ungerboeck.h"

#include <assert.h>
#include <math.h>

const char *tcq_check_trellis(jsc_host *host, const tcq_quantizer *q)
{
    unsigned memory = jsc_ceil_log2(q->states);
    bool tail_biting = q->termination == JSC_TAIL_BITING;
    if (q->states & (q->states - 1))
        return jsc_fail(host, "states", "it must be a power of 2, such as %u", 1U << memory);
    if ((tail_biting || q->termination == JSC_CLOSED) && q->block < memory)
        return jsc_fail(host, "block",
                        "a path needs %u samples to reach a given one of %u states; set block = "
                        "%u or more, or termination = fixed",
                        memory, q->states, memory);
    if (q->search == TCQ_ONE_PASS && !tail_biting)
        return jsc_fail(host, "search", "one-pass is a search for termination = tail-biting only");
    return NULL;
}

void tcq_connect_branches(tcq_quantizer *q)
{
    const tcq_tables *t = &q->tables;
    for (uint32_t edge = 0; edge < (t->memory ? 2 * t->states : 1); edge++)
        for (uint32_t index = t->subset[edge]; index < t->levels; index += t->subsets) {
            jsc_branch *branch =
                &q->branches[t->first_branch[edge / 2] + t->rank[edge % 2 * t->levels + index]];
            assert(branch < q->branches + q->book.branch_count && branch->from == edge / 2);
            branch->to = edge % t->states;
            branch->index = index;
        }
}

void tcq_reset_realisation(tcq_quantizer *q)
{
    tcq_tables *t = &q->tables;
    /* For either path bit, a level's rank is its place in its union. */
    for (uint32_t i = 0; i < 2 * t->levels; i++)
        t->rank[i] = i % t->levels / (t->memory ? 2 : 1);
    for (uint32_t state = 0; state < t->states; state++)
        t->end_state[state] = state;
    q->book.end_state = NULL;
    tcq_connect_branches(q);
}

/* With the room that the kernels' look-ups may read past the end. */
static uint32_t *new_table(jsc_host *host, size_t size)
{
    return JSC_NEW(host, uint32_t, JSC_TABLE_ROOM(size));
}

static void allocate_tables(jsc_host *host, tcq_quantizer *q)
{
    tcq_tables *t = &q->tables;
    *t = (tcq_tables){.states = q->states ? q->states : 1,
                      .memory = jsc_ceil_log2(q->states),
                      .subsets = q->states ? TCQ_SUBSETS : 1,
                      .levels = q->levels,
                      .block = q->block,
                      .termination = q->termination,
                      .one_pass = q->search == TCQ_ONE_PASS,
                      .depth = q->depth};
    t->subset_size = (t->levels + t->subsets - 1) / t->subsets;
    t->slots = 1U << jsc_ceil_log2(t->subset_size);
    size_t slots = (size_t)t->subsets * t->slots;
    t->subset = new_table(host, 2 * (size_t)t->states);
    t->start_cost = JSC_NEW(host, float, t->states);
    t->end_state = new_table(host, t->states);
    t->first_branch = new_table(host, t->states);
    t->rank = new_table(host, 2 * (size_t)t->levels);
    t->values = JSC_NEW(host, float, JSC_TABLE_ROOM(slots));
    t->thresholds = JSC_NEW(host, float, JSC_TABLE_ROOM(slots));
    t->indices = new_table(host, slots);
    t->excess = new_table(host, slots);
    t->class_of = new_table(host, slots);
    q->lengths = JSC_NEW(host, unsigned, t->levels);
    q->branches = JSC_NEW(host, jsc_branch, (size_t)t->states * t->levels);
}

static void label_edges(tcq_tables *t)
{
    assert(t->memory >= 2 && t->states == 1U << t->memory && t->states <= TCQ_MAX_STATES);
    for (uint32_t edge = 0; edge < 2 * t->states; edge++)
        t->subset[edge] = ungerboeck_subset(t->states, edge);
    /* The butterflies of the Viterbi encoder and the realisations rely on these symmetries. */
    for (uint32_t edge = 0; edge < 2 * t->states; edge++) {
        assert(t->subset[edge ^ 1] == (t->subset[edge] ^ 2));
        assert(t->subset[edge ^ t->states] == (t->subset[edge] ^ 2));
    }
}

void tcq_build_trellis(jsc_host *host, tcq_quantizer *q)
{
    tcq_tables *t = &q->tables;
    allocate_tables(host, q);
    assert(t->levels >= t->subsets && t->levels <= TCQ_MAX_LEVELS);
    if (t->memory)
        label_edges(t);
    bool starts_anywhere = t->termination == JSC_SENT_START || t->termination == JSC_TAIL_BITING;
    uint32_t count = 0;
    for (uint32_t state = 0; state < t->states; state++) {
        t->start_cost[state] = starts_anywhere || !state ? 0 : INFINITY;
        t->first_branch[state] = count;
        /* One branch for each codeword of the state's union. */
        for (uint32_t word = t->subset[2 * state] % 2; word < t->levels; word += t->memory ? 2 : 1)
            q->branches[count++] = (jsc_branch){.from = state, .word = word};
    }
    q->book = (jsc_codebook){.indices = t->levels,
                             .dimension = 1,
                             .states = t->states,
                             .branch_count = count,
                             .branches = q->branches,
                             .block = q->block,
                             .termination = t->termination,
                             .budget = q->budget,
                             .implied = q->drop_implied ? t->memory : 0};
    tcq_reset_realisation(q);
}
