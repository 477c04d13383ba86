/* A histogram of another file can make the conditional mean worse than plain inversion. So the
 * locus is built on a cautious density, and each frame corrects that from what it has received, by
 * the expectation-maximisation (EM) algorithm on coarse bins of the samples. */
#ifndef ANALOG_DECODING_LEARNED_DENSITY_H
#define ANALOG_DECODING_LEARNED_DENSITY_H

#include "locus.h"

enum { LEARNED_BINS = 256 };

typedef struct {
    const locus *cloud;
    uint8_t *bins;               /* [point] */
    double masses[LEARNED_BINS]; /* of the locus's own density */
} density_learner;

const density_learner *density_learner_design(jsc_host *host, const locus *cloud);

/* Fills factors[bin], by which this lane's frame multiplies the density. */
void learn_density(const density_learner *learner, const jsc_signal *received, size_t lane,
                   void *scratch, double *factors);

#endif
