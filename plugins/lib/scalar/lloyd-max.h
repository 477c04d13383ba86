/* The Lloyd-Max quantizer of a density, or of data. */
#ifndef LLOYD_MAX_H
#define LLOYD_MAX_H

#include <jscsim/toolkit.h>

/* Fills `count` ascending levels, and the thresholds between them. */
const char *lloyd_max_design(jsc_host *host, const jsc_marginal *marginal, unsigned count,
                             double *levels, double *thresholds);

#endif
