#include "stochastic-matrix.h"

#include <math.h>

/* Admits 0.333 0.333 0.333, whose sum misses 1 by 0.001 and a rounding error. */
static const double SUM_TOLERANCE = 1.001e-3;

const char *read_stochastic_matrix(jsc_host *host, const char *key, jsc_matrix written,
                                   double **normalised)
{
    *normalised = JSC_NEW(host, double, written.rows *written.columns);
    for (size_t row = 0; row < written.rows; row++) {
        const double *values = written.values + row * written.columns;
        double sum = 0;
        for (size_t i = 0; i < written.columns; i++)
            sum += values[i];
        if (fabs(sum - 1) > SUM_TOLERANCE)
            return written.rows > 1
                       ? jsc_fail(host, key, "row %zu sums to %g; each row must sum to 1", row + 1,
                                  sum)
                       : jsc_fail(host, key, "its values sum to %g; they must sum to 1", sum);
        for (size_t i = 0; i < written.columns; i++)
            (*normalised)[row * written.columns + i] = values[i] / sum;
    }
    return NULL;
}
