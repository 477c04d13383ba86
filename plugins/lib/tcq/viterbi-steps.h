/* The steps of the Viterbi algorithm on Ungerboeck's trellis, for any encoder that searches it.
 * Each lane of a vector is a separate search. kernels.h numbers the states and the edges. */
#ifndef TCQ_VITERBI_STEPS_H
#define TCQ_VITERBI_STEPS_H

#include <jscsim/simd.h>

/* The level that is nearest to x, by binary search of the `slots` thresholds from slot `first` on.
 * `slots` is a power of 2, and the whole table has `size` entries. */
JSC_INLINE vu find_slot(const float *thresholds, size_t size, vu first, unsigned slots, vf x)
{
    vu slot = first;
    for (unsigned half = slots / 2; half; half /= 2)
        slot = vu_select(vf_above(x, vf_look_up(thresholds, size, slot + half)), slot + half, slot);
    return slot;
}

/* A running minimum and its argument. Of equal costs the first is kept. */
typedef struct {
    vf cost;
    vu which;
} minimum;

JSC_INLINE minimum no_minimum(void)
{
    return (minimum){vf_all(INFINITY), vu_all(0)};
}

JSC_INLINE void keep_smaller(minimum *best, vf cost, vu which)
{
    best->which = vu_select(vf_above(best->cost, cost), which, best->which);
    best->cost = vf_min(cost, best->cost);
}

JSC_INLINE minimum best_state(const vf *metrics, unsigned states)
{
    minimum best = no_minimum();
    for (unsigned state = 0; state < states; state++)
        keep_smaller(&best, metrics[state], vu_all(state));
    return best;
}

/* One step of the recursion, a butterfly at a time. States j and j + half both lead to 2 j and
 * 2 j + 1, by the two subsets of one union:
 *
 *     j        -> 2 j  straight        j        -> 2 j + 1  crossed
 *     j + half -> 2 j  crossed         j + half -> 2 j + 1  straight
 *
 * The decisions of 16 butterflies fill a word. They are not stored if `decisions` is NULL. */
JSC_INLINE void add_compare_select(const uint32_t *subset, size_t half, const vf *costs,
                                   const vf *metrics, vf *out, vu *decisions)
{
    for (size_t j = 0; j < half;) {
        vu even = vu_all(0); /* the decisions of the states 2 j, and of 2 j + 1 */
        vu odd = vu_all(0);
        vu bit = vu_all(1);
        const size_t last = j + 16 < half ? j + 16 : half;
#pragma GCC unroll 2
        for (; j < last; j++, bit <<= 2) {
            vf straight = costs[subset[2 * j]];
            vf crossed = costs[subset[2 * j + 1]];
            vf low = metrics[j];
            vf high = metrics[j + half];
            out[2 * j] = vf_min(high + crossed, low + straight);
            out[2 * j + 1] = vf_min(high + straight, low + crossed);
            even = vu_select(vf_above(low + straight, high + crossed), even | bit, even);
            odd = vu_select(vf_above(low + crossed, high + straight), odd | bit, odd);
        }
        if (decisions)
            *decisions++ = even | odd << 1;
    }
}

/* The last edge of the survivor of `state`, from the `words` of one step's decisions. */
JSC_INLINE vu surviving_edge(const vu *decisions, size_t words, unsigned memory, vu state)
{
    vu word = decisions[0];
    for (uint32_t i = 1; i < words; i++)
        word = vu_select(vu_equal(state >> 5, vu_all(i)), decisions[i], word);
    return state | (word >> (state & 31U) & 1U) << memory;
}

#endif
