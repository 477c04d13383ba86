/* The path of least squared error within a budget of bits, by dynamic programming. Let M[n](s, c)
 * be the least error of the paths of n samples that end in state s, and whose codewords have c
 * excess bits or fewer (kernels.h defines excess and class). Then
 *
 *     d[n](k)       = min over the levels y of class k of (x[n] - y)^2
 *     M[n+1](s, c)  = min over the edges e into s, and the classes k of subset[e], of
 *                     M[n](e / 2, c - excess(k)) + d[n](k)
 *
 * M[0](s, c) is 0 if a block may start in s, and M is infinite for c < 0. The best block has the
 * least M[block](s, spare_bits) of the states in which it may end. A sample takes time in
 * proportion to states * classes * spare_bits.
 *
 * Nikneshan, Khandani and Kabal (see tcq.h). With one state this is the codebook search of Laroia
 * and Farvardin, "A structured fixed-rate vector quantizer derived from a variable-length scalar
 * quantizer". */
#include "budget-kernels.h"

#include "kernel-steps.h"

#include <assert.h>

enum { STRIP = TCQ_BUDGET_STRIP };

typedef struct {
    const tcq_tables *tables;
    const float *samples;
    size_t stride;
    vf *metrics; /* M[step][state][count]; infinities at the counts below 0 save a test */
    size_t state_rows, step_rows;
    vf *common_costs; /* [step]: what was taken off its branch metrics */
} search;

/* d[subset][class], for one sample. */
typedef vf class_costs[TCQ_SUBSETS][JSC_LONGEST_WORD];

/* Points at count 0. */
JSC_INLINE vf *metrics_at(const search *s, size_t step, size_t state)
{
    return s->metrics + step * s->step_rows + state * s->state_rows + s->tables->max_excess;
}

/* Returns the common cost that it has taken off them. */
JSC_INLINE vf find_branch_metrics(const tcq_tables *t, vf x, class_costs costs)
{
    vf least = vf_all(INFINITY);
    for (size_t subset = 0; subset < t->subsets; subset++) {
        for (unsigned k = 0; k < t->classes[subset]; k++)
            costs[subset][k] = vf_all(INFINITY);
        for (size_t slot = subset * t->slots; slot < subset * t->slots + t->subset_size; slot++) {
            vf *cost = &costs[subset][t->class_of[slot]];
            *cost = vf_min((x - t->values[slot]) * (x - t->values[slot]), *cost);
        }
        for (unsigned k = 0; k < t->classes[subset]; k++)
            least = vf_min(costs[subset][k], least);
    }
    vf common = common_cost(t, least);
    for (size_t subset = 0; subset < t->subsets; subset++)
        for (unsigned k = 0; k < t->classes[subset]; k++)
            costs[subset][k] -= common;
    return common;
}

/* The recursion for one state and STRIP counts from `count` on. The loops over the strip are
 * unrolled so that `best` stays in registers. */
JSC_INLINE void update_strip(const search *s, size_t step, size_t state, size_t count,
                             class_costs costs, vf *out)
{
    const tcq_tables *t = s->tables;
    vf best[STRIP];
#pragma GCC unroll 4
    for (size_t i = 0; i < STRIP; i++)
        best[i] = vf_all(INFINITY);
    for (size_t edge = state; edge < (t->memory ? 2 * t->states : 1); edge += t->states) {
        const vf *before = metrics_at(s, step, edge / 2) + count;
        uint32_t subset = t->subset[edge];
        for (unsigned k = 0; k < t->classes[subset]; k++) {
            const vf *from = before - t->class_excess[subset][k];
#pragma GCC unroll 4
            for (size_t i = 0; i < STRIP; i++)
                best[i] = vf_min(from[i] + costs[subset][k], best[i]);
        }
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < STRIP; i++)
        out[i] = best[i];
}

/* Runs the recursion over a block, and returns the step under which the final metrics are stored. A
 * path that is to be `traced` back needs those of every step. Otherwise steps 0 and 1 are used in
 * turn, and stay in the cache. */
static size_t forward_pass(const search *s, const vu *only, bool traced)
{
    const tcq_tables *t = s->tables;
    size_t now = 0;
    for (unsigned state = 0; state < t->states; state++)
        for (size_t count = 0; count < s->state_rows - t->max_excess; count++)
            metrics_at(s, 0, state)[count] = start_metric(t, state, only);
    for (size_t step = 0; step < t->block; step++) {
        class_costs costs;
        size_t next = traced ? now + 1 : 1 - now;
        s->common_costs[step] =
            find_branch_metrics(t, scaled_sample(t, s->samples + step * s->stride), costs);
        for (size_t state = 0; state < t->states; state++)
            for (size_t count = 0; count <= t->spare_bits; count += STRIP)
                update_strip(s, now, state, count, costs, metrics_at(s, next, state) + count);
        now = next;
    }
    return now;
}

/* Writes the survivor that ends in `state`, and returns its start state. No decisions were stored:
 * each is found again from the metrics of the step before, for the one state and count on the path.
 * A candidate is held as edge << 16 | slot. */
static vu trace_back(const search *s, vu state, uint32_t *branches)
{
    const tcq_tables *t = s->tables;
    const size_t slots = (size_t)t->subsets * t->slots;
    vu count = vu_all(t->max_excess + t->spare_bits);
    for (size_t step = t->block; step--;) {
        const float *before = (const float *)(s->metrics + step * s->step_rows);
        vf x = scaled_sample(t, s->samples + step * s->stride);
        minimum best = no_minimum();
        for (uint32_t upper = 0; upper <= (t->memory > 0); upper++) {
            vu edge = state + upper * t->states;
            vu row = (edge >> 1) * (uint32_t)s->state_rows + count;
            vu slot = vu_look_up(t->subset, 2 * (size_t)t->states, edge) * t->slots;
            for (unsigned i = 0; i < t->subset_size; i++, slot += 1) {
                vf error = x - vf_look_up(t->values, slots, slot);
                vu at = (row - vu_look_up(t->excess, slots, slot)) * JSC_WIDTH + vu_ramp();
                vf cost = error * error - s->common_costs[step];
                keep_smaller(&best, vf_look_up(before, SIZE_MAX, at) + cost, edge << 16 | slot);
            }
        }
        vu_store(branches + step * s->stride, branch_of(t, best.which >> 16, best.which & 0xffffU));
        count -= vu_look_up(t->excess, slots, best.which & 0xffffU);
        state = best.which >> 17; /* edge / 2 */
    }
    return state;
}

/* Writes the best path whose end does not depend on its start, and returns its start state. */
static vu search_without_tail_biting(const search *s, uint32_t *branches)
{
    const tcq_tables *t = s->tables;
    minimum best = no_minimum();
    forward_pass(s, NULL, true);
    for (unsigned state = 0; state < (t->termination == JSC_CLOSED ? 1 : t->states); state++)
        keep_smaller(&best, metrics_at(s, t->block, state)[t->spare_bits], vu_all(state));
    return trace_back(s, best.which, branches);
}

/* The start state of the best tail-biting path, by one forward pass from each state. */
static vu best_start(const search *s)
{
    const tcq_tables *t = s->tables;
    minimum best = no_minimum();
    for (unsigned state = 0; state < t->states; state++) {
        vu start = vu_all(state);
        keep_smaller(
            &best,
            metrics_at(s, forward_pass(s, &start, false), t->end_state[state])[t->spare_bits],
            start);
    }
    return best.which;
}

static void encode_block(const search *s, uint32_t *branches)
{
    const tcq_tables *t = s->tables;
    if (t->termination != JSC_TAIL_BITING) {
        search_without_tail_biting(s, branches);
        return;
    }
    vu start = t->one_pass ? search_without_tail_biting(s, branches) : best_start(s);
    forward_pass(s, &start, true);
    trace_back(s, vu_look_up(t->end_state, t->states, start), branches);
}

static void encode(const tcq_tables *t, unsigned lanes, size_t length, const float *samples,
                   void *scratch, uint32_t *branches)
{
    assert(length % t->block == 0);
    assert(t->subsets * t->slots <= 1U << 16); /* for trace_back() */
    search s = {t, NULL, JSC_STRIDE(lanes), scratch, tcq_budget_state_rows(t)};
    s.step_rows = t->states * s.state_rows;
    s.common_costs = s.metrics + (t->block + 1) * s.step_rows;
    for (size_t node = 0; node < (t->block + 1) * t->states; node++)
        for (size_t row = 0; row < t->max_excess; row++)
            s.metrics[node * s.state_rows + row] = vf_all(INFINITY);
    for (size_t at = 0; at < length * s.stride; at += t->block * s.stride)
        for (size_t lane = 0; lane < s.stride; lane += JSC_WIDTH) {
            s.samples = samples + at + lane;
            encode_block(&s, branches + at + lane);
        }
}

JSC_KERNEL_TABLE(tcq_budget_kernels) = {encode};
