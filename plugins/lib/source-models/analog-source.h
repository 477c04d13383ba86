/* What analog mappings and their decoders know of a real source: exactly, where it publishes a
 * model, and otherwise from its training data. */
#ifndef ANALOG_SOURCE_H
#define ANALOG_SOURCE_H

#include "all-pole.h"

/* ---- source-moments.c ---- */

typedef struct {
    double mean, variance; /* the variance is above 0, even for a constant recording */
} source_moments;

source_moments source_moments_of(jsc_host *host);

/* Whether the source says that its samples are independent. */
bool source_is_independent(jsc_host *host);

/* Whether the training data is another recording than the one that is sent. */
bool source_is_trained_elsewhere(jsc_host *host);

typedef struct {
    source_moments moments;
    all_pole process; /* of order 0 for independent samples */
    bool fitted;
} source_recursion;

/* Returns NULL, or the message for `design` to return. */
const char *source_recursion_of(jsc_host *host, source_recursion *recursion);

/* Replaces a fitted recursion by that of the same order for the source plus white noise of this
 * variance. Returns false if that is too nearly unstable. */
bool source_add_white_noise(jsc_host *host, source_recursion *recursion, double variance);

/* Fills correlation[0 .. count - 1], from lag 0 on. */
void source_correlations(const source_recursion *recursion, size_t count, double *correlation);

/* ---- block-density.c ---- */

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
