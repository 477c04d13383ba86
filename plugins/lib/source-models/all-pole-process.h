/* The stationary Gaussian process x[t] = a[1] x[t-1] + ... + a[p] x[t-p] + u[t], which is white
 * noise through the all-pole filter 1 / (1 - A(z)). Variances are relative to that of x. */
#ifndef ALL_POLE_PROCESS_H
#define ALL_POLE_PROCESS_H

#include <jscsim/toolkit.h>

/* The best linear predictor of each order m from 0 to p. That of order p is the recursion. */
typedef struct {
    size_t order;
    double *coefficients; /* [m][p]: the factors of x[t-1] .. x[t-m] */
    double *error;        /* [m]: its variance */
} all_pole;

static inline const double *all_pole_predictor(const all_pole *process, size_t order)
{
    return process->coefficients + order * process->order;
}

#endif
