/* The Levinson-Durbin recursion, run backwards (Makhoul, "Linear prediction: a tutorial review").
 * The last coefficient k of the predictor of order m is a partial correlation, and
 *
 *     a[m-1][i] = (a[m][i] + k a[m][m-i]) / (1 - k^2),   error[m] = (1 - k^2) error[m-1]
 *
 * All the poles lie inside the unit circle if and only if every |k| is below 1. */
#include "all-pole.h"

#include <math.h>

/* The recursion magnifies rounding by up to 1 / error[p]. Below this, a pole on the unit circle
 * could pass for one inside it; and u is lost in the rounding of single-precision samples. */
static const double LEAST_INNOVATION = 1e-12;

static all_pole allocate(jsc_host *host, size_t order)
{
    return (all_pole){order, JSC_NEW(host, double, (order + 1) * order),
                      JSC_NEW(host, double, order + 1)};
}

/* Fills `process` for the recursion whose poles are those of `coefficients`, divided by `radius`.
 * Returns whether that is stable. */
static bool step_down(const all_pole *process, const double *coefficients, double radius)
{
    size_t order = process->order;
    for (size_t i = 0; i < order; i++)
        process->coefficients[order * order + i] =
            coefficients[i] == 0 ? 0 : coefficients[i] / pow(radius, (double)(i + 1));
    for (size_t m = order; m > 0; m--) {
        const double *higher = all_pole_predictor(process, m);
        double *lower = process->coefficients + (m - 1) * order;
        double k = higher[m - 1];
        if (!(fabs(k) < 1))
            return false;
        for (size_t i = 0; i + 1 < m; i++)
            lower[i] = (higher[i] + k * higher[m - 2 - i]) / ((1 - k) * (1 + k));
    }
    process->error[0] = 1;
    for (size_t m = 1; m <= order; m++) {
        double k = all_pole_predictor(process, m)[m - 1];
        process->error[m] = process->error[m - 1] * (1 - k) * (1 + k);
    }
    return true;
}

bool all_pole_init(jsc_host *host, all_pole *process, const double *coefficients, size_t order)
{
    *process = allocate(host, order);
    return step_down(process, coefficients, 1) && process->error[order] >= LEAST_INNOVATION;
}

/* By bisection of its logarithm, from below Cauchy's bound on the roots of a polynomial. */
double all_pole_radius(jsc_host *host, const double *coefficients, size_t order)
{
    all_pole scaled = allocate(host, order);
    double low = 1e-9;
    double high = 2;
    for (size_t i = 0; i < order; i++)
        high = fmax(high, 1 + fabs(coefficients[i]));
    for (int i = 0; i < 50; i++) {
        double middle = sqrt(low) * sqrt(high);
        if (step_down(&scaled, coefficients, middle))
            high = middle;
        else
            low = middle;
    }
    jsc_free(host, scaled.coefficients);
    jsc_free(host, scaled.error);
    return high;
}
