/* The Kalman smoother of an autoregression of order p, in its information form. The inverse
 * covariance of a stationary frame is a band matrix, Q = A' E^-1 A. Row t of A is the error filter
 * of the best predictor of x[t] from the min(t, p) samples before it, and E has the variances of
 * those errors. With each sample's evidence z and precision w from the channel, the conditional
 * mean of the frame solves
 *
 *     (Q + diag(w)) x = z
 *
 * The matrix is factored as L D L', with L a lower band of unit diagonal. Solving with L runs
 * forwards, as the Kalman filter does, and with L' backwards, as the Rauch-Tung-Striebel smoother
 * does ("Maximum likelihood estimates of linear dynamic systems"). The factors cost p^2 / 2
 * operations per sample, and the solution 2 p. */
#ifndef ANALOG_DECODING_KALMAN_H
#define ANALOG_DECODING_KALMAN_H

#include "lib/source-models/source-moments.h"

typedef struct kalman_smoother kalman_smoother;

/* The source must outlive it, and have an order of 1 or more. */
const kalman_smoother *kalman_design(jsc_host *host, const source_recursion *source);

/* The doubles that one lane's factors take. */
size_t kalman_factor_count(const kalman_smoother *smoother, size_t length);

/* `precisions` is [t][lane]. */
void kalman_factor(unsigned lanes, const kalman_smoother *smoother, size_t length,
                   const double *precisions, double *factors);

/* Sets ratios[lane] to ln det Q - ln det (Q + diag(w)), from the factors of the latter. */
void kalman_log_determinants(unsigned lanes, const kalman_smoother *smoother, size_t length,
                             const double *factors, double *ratios);

/* Replaces evidence[t][lane] by the estimate. `shared` factors were made for one lane, and serve
 * them all. */
void kalman_solve(unsigned lanes, const kalman_smoother *smoother, size_t length,
                  const double *factors, bool shared, double *evidence);

#endif
