#include "minimise.h"

#include <assert.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_min.h>
#include <math.h>

double minimise_by_scan(double (*function)(double x, void *context), void *context, double low,
                        double high, unsigned points)
{
    assert(points >= 2);
    gsl_min_fminimizer *minimiser = gsl_min_fminimizer_alloc(gsl_min_fminimizer_brent);
    gsl_function wrapped = {function, context};
    double step = (high - low) / (points - 1);
    double values[3] = {NAN, NAN, NAN}; /* at the last three points of the grid */
    double best = low;
    double least = INFINITY;
    for (unsigned i = 0; i < points; i++) {
        double x = low + step * i;
        values[0] = values[1];
        values[1] = values[2];
        values[2] = function(x, context);
        if (values[2] < least) {
            least = values[2];
            best = x;
        }
        if (!minimiser || !(values[1] < values[0] && values[1] < values[2]) ||
            gsl_min_fminimizer_set_with_values(minimiser, &wrapped, x - step, values[1],
                                               x - 2 * step, values[0], x,
                                               values[2]) != GSL_SUCCESS)
            continue;
        /* A minimum is flat, so a millionth of the grid spacing is ample. Golden section alone
         * would get there in 31 iterations; 60 ends a search that rounding has stalled. */
        for (int k = 0; k < 60 && minimiser->x_upper - minimiser->x_lower > 1e-6 * step; k++)
            if (gsl_min_fminimizer_iterate(minimiser) != GSL_SUCCESS)
                break;
        if (minimiser->f_minimum < least) {
            least = minimiser->f_minimum;
            best = minimiser->x_minimum;
        }
    }
    gsl_min_fminimizer_free(minimiser);
    return best;
}
