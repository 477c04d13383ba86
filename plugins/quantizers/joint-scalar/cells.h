/* Thresholds and labels of a scalar quantizer, tuned together. */
#ifndef CELLS_H
#define CELLS_H

#include "lib/tuning/labels.h"

#include <jscsim/toolkit.h>

typedef struct {
    tuning_trial *trial;
    const jsc_marginal *marginal;
    const jsc_codewords *alphabet;
    bool independent; /* the source has no memory */
} tuning_cells;

/* The probability, centroid and distortion of a cell. An empty one has its edge as its centroid. */
jsc_moments tuning_cell(const jsc_marginal *marginal, const tuning_candidate *candidate,
                        unsigned cell);

/* The best quantizer that a search finds from these thresholds, of which there is one fewer than
 * there are words. The result lies in `search`, which need not be initialized. */
const tuning_candidate *tuning_best_cells(const tuning_cells *task, const double *thresholds,
                                          tuning_search *search);

#endif
