/* The distortion-rate function of an autoregression, by reverse water-filling. */
#ifndef WATER_FILLING_H
#define WATER_FILLING_H

#include "all-pole-process.h"

typedef struct {
    double weight, power, log2_power; /* the weights add up to 1 */
} spectrum_node;

/* The power spectrum, at the nodes of a quadrature over the frequencies. */
typedef struct {
    JSC_ARRAY_OF(spectrum_node) nodes;
    double lowest, highest; /* of log2_power */
    double innovation;      /* the variance of u */
    double variance;        /* 1, but for the quadrature's error */
} all_pole_spectrum;

all_pole_spectrum all_pole_spectrum_of(jsc_host *host, const all_pole *process);

/* The same for the first order, x[t] = a x[t-1] + u[t], from its closed form. */
all_pole_spectrum first_order_spectrum(jsc_host *host, double a);

/* The distortion-rate function, to about 0.001 dB. */
double all_pole_distortion(const all_pole_spectrum *spectrum, double bits);

/* The rate-distortion function in bits, at a share of the variance below 1; and the source's
 * dispersion there, which is the mean of min(1, (S / theta)^2) (log2 e)^2 / 2 (Tian and Kostina,
 * "The dispersion of the Gauss-Markov source"). */
typedef struct {
    double bits, dispersion;
} rate_and_dispersion;

rate_and_dispersion all_pole_rate(const all_pole_spectrum *spectrum, double distortion);

#endif
