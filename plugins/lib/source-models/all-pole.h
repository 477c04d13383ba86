/* The predictors and the poles of an all-pole process, from the coefficients of its recursion. */
#ifndef ALL_POLE_H
#define ALL_POLE_H

#include "all-pole-process.h"

/* `coefficients` is a[1] .. a[p]. Returns false if there is no stationary process, or if it is too
 * near that for double precision. */
bool all_pole_init(jsc_host *host, all_pole *process, const double *coefficients, size_t order);

/* The largest modulus of a pole, to about five digits. The recursion is stable if it is below 1. */
double all_pole_radius(jsc_host *host, const double *coefficients, size_t order);

#endif
