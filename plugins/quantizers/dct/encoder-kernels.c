/* The encoders of transform coding. With a trellis it is the Viterbi algorithm through all the
 * coefficients that have bits, each squared error weighted by its coefficient's variance:
 *
 *     cost(subset)       = variance * (x - the subset's nearest level)^2
 *     metric(next state) = min over its two edges of metric(state) + cost(the edge's subset)
 */
#include "coder.h"

#include "lib/tcq/viterbi-steps.h"

JSC_INLINE vu nearest_slot(const level_class *class, size_t subset, vf x)
{
    return find_slot(class->tables[subset].thresholds, class->slots, vu_all(0), class->slots, x);
}

JSC_INLINE vf scaled(const coded_coefficient *c, const float *block, size_t stride)
{
    return (vf_load(block + c->place * stride) - c->mean) * c->inverse;
}

static void encode_scalars(const transform_coder *coder, size_t stride, size_t blocks,
                           const float *coefficients, uint32_t *branches)
{
    for (size_t b = 0; b < blocks; b++, coefficients += coder->dct.block * stride)
        for (const coded_coefficient *c = coder->coded; c < coder->coded + coder->coded_count;
             c++, branches += stride) {
            const level_class *class = &coder->classes[c->class];
            vu slot = nearest_slot(class, 0, scaled(c, coefficients, stride));
            vu_store(branches,
                     vu_look_up(class->tables->words, class->slots, slot) + c->first_branch);
        }
}

/* Also notes each subset's nearest slot. The least of the four costs is taken off all, so that the
 * metrics stay small, and exact after an outlier. */
JSC_INLINE void find_costs(const level_class *class, float weight, vf x, vf *costs, vu *slots)
{
    vf least = vf_all(1e30F);
    for (size_t subset = 0; subset < TCQ_SUBSETS; subset++) {
        slots[subset] = nearest_slot(class, subset, x);
        vf miss = x - vf_look_up(class->tables[subset].levels, class->slots, slots[subset]);
        costs[subset] = vf_min(weight * miss * miss, vf_all(1e30F));
        least = vf_min(least, costs[subset]);
    }
    for (size_t subset = 0; subset < TCQ_SUBSETS; subset++)
        costs[subset] -= least;
}

static void trace_back(const transform_coder *coder, size_t stride, const vu *records, vu state,
                       uint32_t *branches)
{
    size_t size = coder_record_rows(coder);
    unsigned memory = jsc_ceil_log2(coder->states);
    for (size_t t = coder->book.block; t--;) {
        const coded_coefficient *c = &coder->coded[t % coder->coded_count];
        const vu *record = records + t * size;
        vu edge = surviving_edge(record + TCQ_SUBSETS, size - TCQ_SUBSETS, memory, state);
        vu subset = vu_look_up(coder->subset, 2 * (size_t)coder->states, edge);
        vu slot = vu_gather((const uint32_t *)record, subset * JSC_WIDTH + vu_ramp());
        state = edge >> 1;
        vu_store(branches + t * stride,
                 c->first_branch + (state << c->bits) + 2 * slot + (edge & 1));
    }
}

static void encode_run(const transform_coder *coder, size_t stride, const float *coefficients,
                       vf *scratch, uint32_t *branches)
{
    vf *metrics[] = {scratch, scratch + coder->states};
    vu *records = (vu *)scratch + 2 * (size_t)coder->states;
    size_t t = 0;
    for (size_t state = 0; state < coder->states; state++)
        metrics[0][state] = vf_all(state ? INFINITY : 0);
    for (size_t b = 0; b < coder->blocks_a_run; b++, coefficients += coder->dct.block * stride)
        for (const coded_coefficient *c = coder->coded; c < coder->coded + coder->coded_count;
             c++, t++) {
            vf costs[TCQ_SUBSETS];
            vu *record = records + t * coder_record_rows(coder);
            find_costs(&coder->classes[c->class], c->weight, scaled(c, coefficients, stride), costs,
                       record);
            add_compare_select(coder->subset, coder->states / 2, costs, metrics[t % 2],
                               metrics[1 - t % 2], record + TCQ_SUBSETS);
        }
    trace_back(coder, stride, records, best_state(metrics[t % 2], coder->states).which, branches);
}

static void encode(const transform_coder *coder, unsigned lanes, size_t blocks,
                   const float *coefficients, void *scratch, uint32_t *branches)
{
    size_t stride = JSC_STRIDE(lanes);
    for (size_t lane = 0; lane < lanes; lane += JSC_WIDTH)
        if (coder->states == 1)
            encode_scalars(coder, stride, blocks, coefficients + lane, branches + lane);
        else
            for (size_t b = 0; b < blocks; b += coder->blocks_a_run)
                encode_run(coder, stride, coefficients + b * coder->dct.block * stride + lane,
                           scratch, branches + b * coder->coded_count * stride + lane);
}

JSC_KERNEL_TABLE(coder_kernels) = {encode};
