/* What the encoders with and without a budget share. Each lane of a vector is a separate block. */
#ifndef TCQ_KERNEL_STEPS_H
#define TCQ_KERNEL_STEPS_H

#include "kernels.h"
#include "viterbi-steps.h"

/* A sample on the scale of the tables, where the levels lie within -1 and 1. It is clipped far
 * beyond them, but where single precision still tells which level is the nearest. */
JSC_INLINE vf scaled_sample(const tcq_tables *t, const float *sample)
{
    vf x = (vf_load(sample) - t->centre) * t->scale;
    return vf_min(vf_max(x, vf_all(-256)), vf_all(256));
}

/* What to take off every branch metric of a sample, given the least of them. That leaves the best
 * path as it is. An outlier's error would otherwise swamp, in the path metrics, the errors of the
 * samples around it. */
JSC_INLINE vf common_cost(const tcq_tables *t, vf least)
{
    return vf_select(vf_above(least, vf_all(t->far)), least, vf_all(0));
}

/* The branch that goes along an edge with the level in `slot`, an offset into [subset][slot]. */
JSC_INLINE vu branch_of(const tcq_tables *t, vu edge, vu slot)
{
    vu index = vu_look_up(t->indices, (size_t)t->subsets * t->slots, slot);
    index += vu_select(vu_has(edge, 1), vu_all(t->levels), vu_all(0));
    return vu_look_up(t->first_branch, t->states, edge >> 1) +
           vu_look_up(t->rank, 2 * (size_t)t->levels, index);
}

/* A state's path metric before the first sample. The block starts in state `*only`; or, if that is
 * NULL, wherever the termination allows. */
JSC_INLINE vf start_metric(const tcq_tables *t, unsigned state, const vu *only)
{
    return only ? vf_select(vu_equal(*only, vu_all(state)), vf_all(0), vf_all(INFINITY))
                : vf_all(t->start_cost[state]);
}

#endif
