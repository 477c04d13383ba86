#include "learned-density.h"

#include "lib/source-models/block-density.h"
#include "locus-search.h"

#include <math.h>

enum {
    ITERATIONS = 6,
    MOST_BLOCKS = 512, /* of a frame that are looked at, evenly spaced */
    PRIOR_BLOCKS = 8   /* the locus's own density counts as so many more, and no bin is ruled out */
};

const density_learner *density_learner_design(jsc_host *host, const locus *cloud)
{
    const block_density *density = cloud->plan.density;
    size_t side = density->samples == 1 ? 64 : 16;
    size_t points = cloud->leaves * LOCUS_LEAF;
    density_learner *learner = JSC_NEW(host, density_learner, 1);
    *learner = (density_learner){cloud, JSC_NEW(host, uint8_t, points)};
    for (size_t point = 0; point < points; point++) {
        double x[DENSITY_MOST_SAMPLES];
        for (size_t k = 0; k < density->samples; k++)
            x[k] = density->moments.mean +
                   sqrt(density->moments.variance) * locus_centroid(cloud, point, k);
        learner->bins[point] = (uint8_t)block_density_bin(density, side, x);
        learner->masses[learner->bins[point]] += exp((double)cloud->log_mass[point]);
    }
    return learner;
}

void learn_density(const density_learner *learner, const jsc_signal *received, size_t lane,
                   void *scratch, double *factors)
{
    const locus *cloud = learner->cloud;
    size_t blocks = received->length / cloud->plan.mapping->uses;
    size_t taken = jsc_min(blocks, MOST_BLOCKS);
    for (size_t bin = 0; bin < LEARNED_BINS; bin++)
        factors[bin] = 1;
    for (int iteration = 0; iteration < ITERATIONS; iteration++) {
        double counts[LEARNED_BINS] = {0};
        for (size_t i = 0; i < taken; i++) {
            float block[2 * LOCUS_MOST_USES];
            double estimate[DENSITY_MOST_SAMPLES];
            locus_take_block(cloud, received, i * blocks / taken, lane, block);
            locus_reweighted_mean(cloud, block, scratch,
                                  &(locus_weights){learner->bins, factors, counts}, estimate);
        }
        for (size_t bin = 0; bin < LEARNED_BINS; bin++)
            if (learner->masses[bin] > 0)
                factors[bin] = (counts[bin] / learner->masses[bin] + PRIOR_BLOCKS) /
                               (double)(taken + PRIOR_BLOCKS);
    }
}
