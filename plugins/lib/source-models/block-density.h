/* The density of a real source: from its model, or else from its training data. */
#ifndef BLOCK_DENSITY_H
#define BLOCK_DENSITY_H

#include "source-moments.h"

/* The joint density of one sample, or of two neighbours. */
typedef struct {
    unsigned samples;
    source_moments moments;
    double low, high; /* of each sample; there is no probability to speak of outside */

    const jsc_source_model *model;      /* if it gives the density of independent samples */
    const jsc_autoregression *gaussian; /* or else this, with the neighbours' correlation */
    double correlation;
    size_t bins; /* or else a histogram, with so many bins an axis */
    double *histogram;
} block_density;

enum { DENSITY_MOST_SAMPLES = 2 };

block_density block_density_of(jsc_host *host, unsigned samples);
double block_density_at(const block_density *density, const double *x); /* up to a factor */

/* The bin of a block, among `side` per axis over the range. */
size_t block_density_bin(const block_density *density, size_t side, const double *x);

/* A grid of `side` cells an axis. This gives the middle of one cell; the first axis runs fastest.
 */
void block_density_cell(const block_density *density, size_t side, size_t cell, double *x);

#endif
