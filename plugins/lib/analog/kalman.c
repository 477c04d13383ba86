/* The factors are stored as [t][d][lane]: 1 / D[t] at d = 0, and L[t][t-d] from d = 1 to p. */
#include "kalman.h"

#include <math.h>

struct kalman_smoother {
    const source_recursion *source;
    size_t order;
    double *band; /* [d]: Q[t][t-d], away from the ends of a frame */
};

/* A[t][t-lag] */
static double filter_tap(const all_pole *process, size_t t, size_t lag)
{
    return lag ? -all_pole_predictor(process, jsc_min(t, process->order))[lag - 1] : 1;
}

/* Q[t][t-d] */
static double prior_entry(const kalman_smoother *smoother, size_t length, size_t t, size_t d)
{
    const all_pole *process = &smoother->source->process;
    double sum = 0;
    for (size_t row = t; row < length && row + d <= t + process->order; row++)
        sum += filter_tap(process, row, row - t) * filter_tap(process, row, row - t + d) /
               process->error[jsc_min(row, process->order)];
    return sum / smoother->source->moments.variance;
}

const kalman_smoother *kalman_design(jsc_host *host, const source_recursion *source)
{
    size_t order = source->process.order;
    kalman_smoother *smoother = JSC_NEW(host, kalman_smoother, 1);
    *smoother = (kalman_smoother){source, order, JSC_NEW(host, double, order + 1)};
    for (size_t d = 0; d <= order; d++)
        smoother->band[d] = prior_entry(smoother, SIZE_MAX, order, d);
    return smoother;
}

size_t kalman_factor_count(const kalman_smoother *smoother, size_t length)
{
    return length * (smoother->order + 1);
}

/* Row t first gets U[t][t-d] = L[t][t-d] D[t-d], from the farthest column to the nearest:
 *
 *     U[t][t-d] = Q[t][t-d] - sum over e > d of U[t][t-e] L[t-d][t-e]
 *     D[t] = Q[t][t] + w[t] - sum over d of U[t][t-d] L[t][t-d] */
JSC_INLINE void factor_body(unsigned lanes, const kalman_smoother *smoother, size_t length,
                            const double *precisions, double *factors)
{
    size_t order = smoother->order;
    size_t stride = (order + 1) * lanes;
    for (size_t t = 0; t < length; t++) {
        double *row = factors + t * stride;
        size_t reach = jsc_min(t, order);
        bool inside = t >= order && t + order < length;
        double sum[JSC_LANES];
        for (size_t d = reach; d > 0; d--) {
            double entry = inside ? smoother->band[d] : prior_entry(smoother, length, t, d);
            const double *earlier = row - d * stride;
            for (size_t lane = 0; lane < lanes; lane++)
                sum[lane] = entry;
            for (size_t e = reach; e > d; e--)
#pragma omp simd
                for (size_t lane = 0; lane < lanes; lane++)
                    sum[lane] -= row[e * lanes + lane] * earlier[(e - d) * lanes + lane];
            memcpy(row + d * lanes, sum, lanes * sizeof *sum);
        }
        double diagonal = inside ? smoother->band[0] : prior_entry(smoother, length, t, 0);
        for (size_t lane = 0; lane < lanes; lane++)
            sum[lane] = diagonal + precisions[t * lanes + lane];
        for (size_t d = reach; d > 0; d--) {
            const double *earlier = row - d * stride;
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++) {
                double lower = row[d * lanes + lane] * earlier[lane];
                sum[lane] -= row[d * lanes + lane] * lower;
                row[d * lanes + lane] = lower;
            }
        }
#pragma omp simd
        for (size_t lane = 0; lane < lanes; lane++)
            row[lane] = 1 / sum[lane];
    }
}
JSC_VECTORISE(factor,
              (unsigned lanes, const kalman_smoother *smoother, size_t length,
               const double *precisions, double *factors),
              smoother, length, precisions, factors)

void kalman_factor(unsigned lanes, const kalman_smoother *smoother, size_t length,
                   const double *precisions, double *factors)
{
    factor(lanes, smoother, length, precisions, factors);
}

void kalman_log_determinants(unsigned lanes, const kalman_smoother *smoother, size_t length,
                             const double *factors, double *ratios)
{
    const source_recursion *source = smoother->source;
    memset(ratios, 0, lanes * sizeof *ratios);
    for (size_t t = 0; t < length; t++, factors += (smoother->order + 1) * lanes) {
        double innovation =
            source->moments.variance * source->process.error[jsc_min(t, smoother->order)];
        for (size_t lane = 0; lane < lanes; lane++)
            ratios[lane] += log(factors[lane] / innovation);
    }
}

/* The oldest term comes first in each sum, so that little has to wait for the latest sample. */
JSC_INLINE void substitute(size_t lanes, bool shared, size_t order, size_t length,
                           const double *factors, double *x)
{
    size_t width = shared ? 1 : lanes;
    size_t stride = (order + 1) * width;
    for (size_t t = 1; t < length; t++)
        for (size_t d = jsc_min(t, order); d > 0; d--) {
            const double *lower = factors + t * stride + d * width;
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++)
                x[t * lanes + lane] -= lower[shared ? 0 : lane] * x[(t - d) * lanes + lane];
        }
    for (size_t t = length; t--;) {
#pragma omp simd
        for (size_t lane = 0; lane < lanes; lane++)
            x[t * lanes + lane] *= factors[t * stride + (shared ? 0 : lane)];
        for (size_t d = jsc_min(length - 1 - t, order); d > 0; d--) {
            const double *lower = factors + (t + d) * stride + d * width;
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++)
                x[t * lanes + lane] -= lower[shared ? 0 : lane] * x[(t + d) * lanes + lane];
        }
    }
}

JSC_INLINE void solve_body(unsigned lanes, size_t order, size_t length, const double *factors,
                           bool shared, double *evidence)
{
    if (shared)
        substitute(lanes, true, order, length, factors, evidence);
    else
        substitute(lanes, false, order, length, factors, evidence);
}
JSC_VECTORISE(solve,
              (unsigned lanes, size_t order, size_t length, const double *factors, bool shared,
               double *evidence),
              order, length, factors, shared, evidence)

void kalman_solve(unsigned lanes, const kalman_smoother *smoother, size_t length,
                  const double *factors, bool shared, double *evidence)
{
    solve(lanes, smoother->order, length, factors, shared, evidence);
}
