/* The signal locus of a mapping of one or two samples: the curve or surface of the channel inputs
 * that it can send, as a sampled curve or surface. Each point i has its input s[i], its probability
 * p[i], and the centroid c[i] of the samples that are sent as it. For a received block y, the
 * conditional mean of the samples is
 *
 *     sum of p[i] L(y | s[i]) c[i]  /  sum of p[i] L(y | s[i])
 *
 * with L the channel's likelihood. The sums are as good as the integrals once neighbouring points
 * lie no more than half a noise deviation apart. */
#ifndef LOCUS_H
#define LOCUS_H

#include "lib/source-models/block-density.h"
#include "lib/source-models/source-moments.h"

enum {
    LOCUS_LEAF = JSC_LANES, /* points that are scored together */
    LOCUS_MOST_USES = JSC_MAPPER_MOST
};

typedef struct {
    const jsc_mapping_model *mapping;
    const jsc_analog_channel *channel;
    const block_density *density;
    double spacing; /* of the points, in noise deviations */
    bool normalise; /* scale the mapping's output to an energy of 1 per channel use */
    bool draft;     /* a coarser grid will do, as for comparing designs */
    double escape;  /* the share of the probability that is spread evenly; centroids stay */
} locus_plan;

typedef struct {
    locus_plan plan;
    double gain; /* that `normalise` has found; otherwise 1 */
    bool coarse; /* the finest grid that is affordable is too coarse for this noise */

    /* The points, in leaves of near neighbours. Samples are in deviations from their mean. */
    size_t leaves;
    float *inputs;    /* [leaf][use][point] */
    float *centroids; /* [leaf][sample][point] */
    float *log_mass;  /* [leaf][point]; LOCUS_NO_POINT in the padding of the last leaf */
    float *spread; /* [leaf][point]: the mean squared distance of its samples from the centroid */

    /* A binary tree over the leaves. Node 1 is the root, and node `first_leaf` is leaf 0. */
    size_t first_leaf;
    float *boxes;    /* [node][use][least and greatest input] */
    float *heaviest; /* [node]: the largest log_mass */
} locus;

#define LOCUS_NO_POINT (-1e37F)

static inline float locus_centroid(const locus *cloud, size_t point, size_t sample)
{
    size_t row = point / LOCUS_LEAF * cloud->plan.mapping->samples + sample;
    return cloud->centroids[row * LOCUS_LEAF + point % LOCUS_LEAF];
}

/* Returns NULL, or the message for `design` to return. */
const char *locus_build(jsc_host *host, locus *cloud, const locus_plan *plan);
void locus_free(jsc_host *host, locus *cloud);

/* The channel inputs of one block of samples, with `gain`. */
void locus_map(const locus *cloud, const double *samples, double *inputs);

#endif
