/* What side information y says about a scalar quantizer's index i, and about the sample x:
 *
 *     P(i | y)     is proportional to the integral, over all x sent as i, of f(x) p(y | x)
 *     E[x | i, y]  is the mean of x under that weight
 *
 * The first gives the search a prior for each index, and the second takes the place of the
 * centroid. The samples of an index need not form an interval. */
#ifndef JSC_TOOLKIT_SIDE_TABLE_H
#define JSC_TOOLKIT_SIDE_TABLE_H

#include <jscsim/trellis.h>

typedef struct jsc_side_table jsc_side_table;

/* Sets *table to NULL if there is no side information, if the source's own table `side` describes
 * it, or if the chain cannot use it; a note then says why. Returns NULL, or a message. */
const char *jsc_side_table_new(jsc_host *host, const jsc_side_table **table,
                               const jsc_bitstream *bitstream);

/* The side information of a batch of frames. */
typedef struct {
    const jsc_side_table *table;
    const jsc_signal *side;
    void *scratch;
} jsc_side_frames;

size_t jsc_side_table_scratch(const jsc_side_table *table);

/* p(y | index), for a trellis with JSC_WITH_PRIORS. */
jsc_soft_values jsc_side_priors(const jsc_side_frames *frames);

/* Writes the conditional mean of each sample: over the `posteriors` of the indices or, if that is
 * NULL, for the decided index. */
void jsc_side_estimate(const jsc_side_frames *frames, const float *posteriors, jsc_decoded *out);

#endif
