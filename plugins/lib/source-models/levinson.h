/* The Levinson-Durbin recursion (Makhoul, "Linear prediction: a tutorial review"). From the
 * autocovariance r, it finds the best linear predictor a of each order m from the one before. With
 * e the variance of the prediction error,
 *
 *     reflection = (r[m] - sum over k < m - 1 of a[k] r[m - 1 - k]) / e
 *     a[k] -= reflection a[m - 2 - k],   a[m - 1] = reflection,   e *= 1 - reflection^2
 */
#ifndef LEVINSON_H
#define LEVINSON_H

#include <jscsim/signal.h>

/* Sets r[0] to r[order] to the sums of (x[t] - mean) (x[t - lag] - mean). They are not divided by
 * their numbers of terms, which makes the predictor's synthesis filter stable. */
static inline void sum_lagged_products(const jsc_signal *x, double mean, size_t order, double *r)
{
    for (size_t lag = 0; lag <= order; lag++)
        r[lag] = 0;
    for (size_t t = 0; t < x->length; t++)
        for (size_t lag = 0; lag <= order && lag <= t; lag++)
            r[lag] += (x->reals[t] - mean) * (x->reals[t - lag] - mean);
}

/* Raises the predictor `a`, in place, to order m. Takes e, and returns the new one. */
static inline double levinson_step(const double *r, size_t m, double error, double *a)
{
    double reflection = r[m];
    for (size_t k = 0; k + 1 < m; k++)
        reflection -= a[k] * r[m - 1 - k];
    a[m - 1] = reflection /= error;
    for (size_t k = 0; 2 * k + 2 <= m; k++) {
        double low = a[k];
        double high = a[m - 2 - k];
        a[k] = low - reflection * high;
        a[m - 2 - k] = high - reflection * low;
    }
    return error * (1 - reflection * reflection);
}

#endif
