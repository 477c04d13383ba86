/* The sum over received blocks, as a depth-first walk of the tree of outputs y_1, y_2, ... y_n.
 * Given a row in(w) for each word w, it computes
 *
 *     a(y)   = sum over w of P(y | w) in(w)         on the way down,
 *     out(w) = sum over y of P(y | w) f(a(y))       on the way back,
 *
 * where f is the walk's goal. P(y | w) is a product of one factor for each channel use, so each
 * level of the tree applies one factor, and sums out the inputs and states on which no later
 * factor depends. Blocks that begin alike share that work, as in the forward-backward algorithm.
 * Each SIMD lane walks other blocks. */
#include "block-kernels.h"
#include "lib/numeric/specialised.h"

#include <jscsim/simd.h>

/* f(a(y)), at a leaf of the tree. */
JSC_INLINE void apply_goal(size_t width, block_goal goal, const vf *moments, vf *out)
{
    if (goal != BLOCK_ESTIMATE) {
        for (size_t p = 0; p < width; p++)
            out[p] = goal == BLOCK_ONE ? vf_all(1) : moments[p];
        return;
    }
    /* The floor keeps the estimate finite for a block that no word can cause. */
    vf inverse = 1 / vf_max(moments[0], vf_all(1e-30F));
    vf energy = vf_all(0);
    for (size_t p = 1; p < width; p++) {
        out[p] = moments[p] * inverse;
        energy += out[p] * out[p];
    }
    out[0] = energy;
}

JSC_INLINE void add_scaled(size_t width, size_t words, vf factor, const vf *in, vf *out)
{
    for (size_t word = 0; word < words; word++, in += width, out += width)
#pragma GCC unroll 4
        for (size_t p = 0; p < width; p++)
            out[p] += factor * in[p];
}

static void walk_from(const block_walk *walk, size_t use, size_t key, size_t table, const vf *in,
                      vf *back, vf *room);

/* For each output of this use: carries `in` down the tree, and adds what returns to `back`.
 * `key` numbers the recent outputs, `table` is the offset of the lanes in the tables, and `room`
 * is scratch for this level and all below it. */
JSC_INLINE void walk_outputs(size_t width, const block_walk *walk, size_t use, size_t key,
                             size_t table, const vf *in, vf *back, vf *room)
{
    const block_step step = walk->steps[use];
    const block_term *end = step.terms + step.term_count;
    size_t row = step.run * width;
    size_t size = step.rows * row;
    vf *averages = room + size;
    key = key * step.branches % step.keys;
    for (size_t last = key + step.branches; key < last; key++) {
        size_t at = table + step.start + key * step.entries * JSC_LANES;
        const float *forward = walk->forward + at;
        const float *backward = walk->backward + at;
        memset(room, 0, 2 * size * sizeof *room);
        for (const block_term *t = step.terms; t < end; t++)
            add_scaled(width, step.run, vf_load(forward + (size_t)t->entry * JSC_LANES),
                       in + t->from * row, room + t->to * row);
        if (use + 1 < walk->uses)
            walk_from(walk, use + 1, key, table, room, averages, averages + size);
        else
            apply_goal(width, walk->goal, room, averages);
        for (const block_term *t = step.terms; t < end; t++)
            add_scaled(width, step.run, vf_load(backward + (size_t)t->entry * JSC_LANES),
                       averages + t->to * row, back + t->from * row);
    }
}

static void walk_from(const block_walk *walk, size_t use, size_t key, size_t table, const vf *in,
                      vf *back, vf *room)
{
    SPECIALISED(walk_outputs, walk->width, walk, use, key, table, in, back, room);
}

static void walk_blocks(const block_walk *walk)
{
    size_t size = walk->words * walk->width;
    vf *in = (vf *)(void *)walk->scratch;
    vf *back = in + size;
    /* Where the last level keeps a(y). */
    const vf *last = back + size;
    for (size_t use = 0; use + 1 < walk->uses; use++)
        last += 2 * walk->steps[use].rows * walk->steps[use].run * walk->width;
    for (size_t i = 0; i < size; i++)
        in[i] = vf_all(walk->in[i]);
    for (size_t lane = 0; lane < JSC_LANES; lane += JSC_WIDTH) {
        memset(back, 0, size * sizeof *back);
        for (size_t batch = 0; batch < walk->batches; batch++) {
            walk_from(walk, 0, 0, batch * walk->batch_size + lane, in, back, back + size);
            if (walk->masses)
                vf_store(walk->masses + batch * JSC_LANES + lane, *last);
        }
        for (size_t i = 0; i < size; i++)
            vf_store(walk->out + i * JSC_LANES + lane, back[i]);
    }
}

JSC_KERNEL_TABLE(block_kernels) = {walk_blocks};
