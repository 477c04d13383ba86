/* Decoding by a search of a locus. */
#ifndef LOCUS_SEARCH_H
#define LOCUS_SEARCH_H

#include "locus.h"

size_t locus_scratch(const locus *cloud);

/* Copies one block of one lane, as the searches below take it. */
void locus_take_block(const locus *cloud, const jsc_signal *received, size_t block, size_t lane,
                      float *out);

/* `received` is one block's uses, each with its gain after it if the channel has fading. The first
 * gives the conditional mean, and if `variance` is not NULL, the squared error that it expects. The
 * second gives the centroid of the likeliest point, whatever its probability. */
void locus_mean(const locus *cloud, const float *received, void *scratch, double *samples,
                double *variance);
void locus_likeliest(const locus *cloud, const float *received, void *scratch, double *samples);

/* Another density than the locus was built on: a factor for the points of each bin. */
typedef struct {
    const uint8_t *bins;   /* [point] */
    const double *factors; /* [bin] */
    double *counts;        /* [bin], or NULL: its posterior probability is added */
} locus_weights;

void locus_reweighted_mean(const locus *cloud, const float *received, void *scratch,
                           const locus_weights *weights, double *samples);

#endif
