/* The Viterbi encoder of a trellis-coded quantizer. The branch metric of subset D at sample x[n] is
 * the squared error of its nearest level, and the path metrics follow
 *
 *     d[n](D)    = min over the levels y of D of (x[n] - y)^2
 *     M[n+1](s)  = min over the two edges e into s of M[n](e / 2) + d[n](subset[e])
 *
 * from M[0] = 0 in the states where a block may start, and infinity elsewhere. The path that
 * attains M[n](s) is the survivor of s. One decision bit for each step and state records its last
 * edge, and the best survivor is traced back from the end of the block.
 *
 * Marcellin and Fischer, "Trellis coded quantization of memoryless and Gauss-Markov sources". The
 * one-pass search of a tail-biting block is that of Nikneshan, Khandani and Kabal (see tcq.h). */
#include "viterbi-kernels.h"

#include "lib/tcq/kernel-steps.h"

#include <assert.h>

/* Every so many steps the least path metric is subtracted from all, or a long block's sums would
 * swamp the branch metrics. A sum of 64 costs about 6 of a float's 24 bits, and the extra pass over
 * the states is too rare to matter. */
enum { NORMALISATION_PERIOD = 64 };

typedef struct {
    const tcq_tables *tables;
    const float *samples;
    size_t stride;
    vf *metrics, *next_metrics;     /* [state] */
    vu *registers, *next_registers; /* [32-bit word][state]: see tcq_register_rows() */
    vu *decisions; /* [step][state / 32]: a bit is set if the upper edge survived */
    vf subtracted; /* from every path metric so far, by normalisation */
} search;

JSC_INLINE vu nearest_slot(const tcq_tables *t, vu subset, vf x)
{
    return find_slot(t->thresholds, (size_t)TCQ_SUBSETS * t->slots, subset * t->slots, t->slots, x);
}

JSC_INLINE vf branch_metric(const tcq_tables *t, unsigned subset, vf x)
{
    const float *values = t->values + (size_t)subset * t->slots;
    if (t->slots == 2) /* trying both levels needs no table look-up by lane */
        return vf_min((x - values[0]) * (x - values[0]), (x - values[1]) * (x - values[1]));
    vu slot = nearest_slot(t, vu_all(subset), x);
    vf error = x - vf_look_up(t->values, (size_t)TCQ_SUBSETS * t->slots, slot);
    return error * error;
}

static void start_block(search *s, const vu *only)
{
    s->subtracted = vf_all(0);
    for (unsigned state = 0; state < s->tables->states; state++)
        s->metrics[state] = start_metric(s->tables, state, only);
}

JSC_INLINE void find_branch_metrics(const search *s, size_t first, size_t count,
                                    vf (*costs)[TCQ_SUBSETS])
{
    const tcq_tables *t = s->tables;
    for (size_t i = 0; i < count; i++) {
        vf x = scaled_sample(t, s->samples + (first + i) * s->stride);
        vf own[TCQ_SUBSETS] = {branch_metric(t, 0, x), branch_metric(t, 1, x),
                               branch_metric(t, 2, x), branch_metric(t, 3, x)};
        vf common = common_cost(t, vf_min(vf_min(own[0], own[1]), vf_min(own[2], own[3])));
#pragma GCC unroll 4
        for (size_t subset = 0; subset < TCQ_SUBSETS; subset++)
            costs[i][subset] = own[subset] - common;
    }
}

/* Runs the steps from `from` up to `to`. Only a path that is to be traced back needs a `record`. */
JSC_INLINE void advance(search *s, size_t from, size_t to, unsigned states, bool record)
{
    /* The branch metrics are found some steps ahead, so that the recursion need not wait for them.
     */
    enum { AHEAD = 32 };
    vf ahead[AHEAD][TCQ_SUBSETS];
    const tcq_tables *t = s->tables;
    for (size_t step = from; step < to; step++) {
        if ((step - from) % AHEAD == 0)
            find_branch_metrics(s, step, to - step < AHEAD ? to - step : AHEAD, ahead);
        const vf *costs = ahead[(step - from) % AHEAD];
        vf *out = s->next_metrics;
        add_compare_select(t->subset, states / 2, costs, s->metrics, out,
                           record ? s->decisions + step * tcq_decision_rows(t) : NULL);
        s->next_metrics = s->metrics;
        s->metrics = out;
        if (step % NORMALISATION_PERIOD != NORMALISATION_PERIOD - 1)
            continue;
        vf least = best_state(out, states).cost;
        s->subtracted += least;
        for (unsigned state = 0; state < states; state++)
            out[state] -= least;
    }
}

static void extend(search *s, size_t from, size_t to)
{
    /* With 4 states, the usual number, a constant lets the compiler unroll the whole step. */
    if (s->tables->states == 4)
        advance(s, from, to, 4, true);
    else
        advance(s, from, to, s->tables->states, true);
}

/* One step with register exchange: each survivor inherits the register of the one that it extends,
 * and may shift its new path bit into it. */
static void extend_with_registers(search *s, size_t step, bool append_path_bit)
{
    const tcq_tables *t = s->tables;
    const vu *decisions = s->decisions + step * tcq_decision_rows(t);
    const size_t rows = tcq_register_rows(t);
    const unsigned states = t->states;
    const vu *registers = s->registers;
    vu *out = s->next_registers;
    advance(s, step, step + 1, states, true);
    for (unsigned state = 0; state < states; state++) {
        vmask upper = vu_has(decisions[state / 32], 1U << state % 32);
        vu carry = vu_all(state & 1);
        for (size_t row = 0; row < rows; row += states) {
            vu history =
                vu_select(upper, registers[row + (state + states) / 2], registers[row + state / 2]);
            out[row + state] = append_path_bit ? history << 1 | carry : history;
            carry = history >> 31;
        }
    }
    s->next_registers = s->registers;
    s->registers = out;
}

static void load_start_states(search *s)
{
    for (size_t row = 0; row < tcq_register_rows(s->tables); row++)
        s->registers[row] = vu_all(row < s->tables->states ? (uint32_t)row : 0);
}

/* Drops the survivors whose registers differ from the best survivor's in any of `bits`. Returns the
 * best survivor's register. */
static vu prune_survivors(search *s, const vu *registers, uint32_t bits)
{
    minimum best = no_minimum();
    for (unsigned state = 0; state < s->tables->states; state++)
        keep_smaller(&best, s->metrics[state], registers[state]);
    for (unsigned state = 0; state < s->tables->states; state++)
        s->metrics[state] = vf_select(vu_has(registers[state] ^ best.which, bits), vf_all(INFINITY),
                                      s->metrics[state]);
    return best.which;
}

/* ---- The searches. Each returns the state in which its path ends. ---- */

/* Any termination but tail-biting. With a decision depth, each step settles the path bit of
 * depth - 1 steps before as the best survivor has it. */
static vu search_from_given_starts(search *s)
{
    const tcq_tables *t = s->tables;
    bool closed = t->termination == JSC_CLOSED;
    /* A closed block keeps every survivor of its last steps, or none might reach state 0. */
    size_t early_steps = t->depth ? t->block - (closed ? t->memory : 0) : 0;
    start_block(s, NULL);
    if (early_steps)
        load_start_states(s);
    for (size_t step = 0; step < early_steps; step++) {
        unsigned age = t->depth - 1;
        extend_with_registers(s, step, true);
        prune_survivors(s, s->registers + (size_t)(age / 32) * t->states, 1U << age % 32);
    }
    extend(s, early_steps, t->block);
    return closed ? vu_all(0) : best_state(s->metrics, t->states).which;
}

/* Tail-biting, not always optimal. `memory` steps before the end, when any end state can still be
 * reached, it commits to the start state of the best survivor. */
static vu search_in_one_pass(search *s)
{
    const tcq_tables *t = s->tables;
    start_block(s, NULL);
    load_start_states(s);
    for (size_t step = 0; step < t->block - t->memory; step++)
        extend_with_registers(s, step, false);
    vu start = prune_survivors(s, s->registers, UINT32_MAX);
    extend(s, t->block - t->memory, t->block);
    return vu_look_up(t->end_state, t->states, start);
}

/* Tail-biting, optimal: one search from each state, then the best again with its decisions. */
static vu search_every_start(search *s)
{
    const tcq_tables *t = s->tables;
    minimum best = no_minimum();
    for (unsigned state = 0; state < t->states; state++) {
        vu start = vu_all(state);
        start_block(s, &start);
        advance(s, 0, t->block, t->states, false);
        keep_smaller(&best, s->subtracted + s->metrics[t->end_state[state]], start);
    }
    start_block(s, &best.which);
    extend(s, 0, t->block);
    return vu_look_up(t->end_state, t->states, best.which);
}

/* The decisions give the edges. The level on each is found again, which saves storing it. */
static void trace_back(const search *s, vu state, uint32_t *branches)
{
    const tcq_tables tables = *s->tables; /* a copy, which the stores below cannot alias */
    const tcq_tables *t = &tables;
    const size_t rows = tcq_decision_rows(t);
    for (size_t step = t->block; step--;) {
        vu edge = surviving_edge(s->decisions + step * rows, rows, t->memory, state);
        vu slot = nearest_slot(t, vu_look_up(t->subset, 2 * (size_t)t->states, edge),
                               scaled_sample(t, s->samples + step * s->stride));
        vu_store(branches + step * s->stride, branch_of(t, edge, slot));
        state = edge >> 1;
    }
}

static void encode(const tcq_tables *t, unsigned lanes, size_t length, const float *samples,
                   void *scratch, uint32_t *branches)
{
    assert(t->subsets == TCQ_SUBSETS && length % t->block == 0);
    assert(t->termination != JSC_TAIL_BITING || (t->block >= t->memory && !t->depth));
    search s = {.tables = t, .stride = JSC_STRIDE(lanes), .metrics = scratch};
    s.next_metrics = s.metrics + t->states;
    s.registers = (vu *)scratch + 2 * (size_t)t->states;
    s.next_registers = s.registers + tcq_register_rows(t);
    s.decisions = s.next_registers + tcq_register_rows(t);
    for (size_t at = 0; at < length * s.stride; at += t->block * s.stride)
        for (size_t lane = 0; lane < s.stride; lane += JSC_WIDTH) {
            s.samples = samples + at + lane;
            vu end = t->termination != JSC_TAIL_BITING ? search_from_given_starts(&s)
                     : t->one_pass                     ? search_in_one_pass(&s)
                                                       : search_every_start(&s);
            trace_back(&s, end, branches + at + lane);
        }
}

JSC_KERNEL_TABLE(tcq_viterbi_kernels) = {encode};
