/* Options whose rows are probability distributions. */
#ifndef STOCHASTIC_MATRIX_H
#define STOCHASTIC_MATRIX_H

#include <jscsim/toolkit.h>

/* Checks that each row of the option `key` sums to 1 within 0.001, and sets `*normalised` to a copy
 * with each row divided by its sum. The host owns the copy. Returns NULL, or a message. */
const char *read_stochastic_matrix(jsc_host *host, const char *key, jsc_matrix written,
                                   double **normalised);

#endif
