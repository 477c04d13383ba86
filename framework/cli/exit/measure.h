/* Extrinsic information transfer (EXIT) charts, after ten Brink, "Convergence behavior of
 * iteratively decoded parallel concatenated codes". */
#ifndef JSC_MEASURE_H
#define JSC_MEASURE_H

#include "framework/cli/cli.h"

enum { EXIT_OUTER, EXIT_INNER, EXIT_CURVES, EXIT_PRIORS = 11 };

/* One point's two curves. Prior i has i / 10 bits of information for each bit at the cut. */
typedef struct {

    double extrinsic[EXIT_CURVES][EXIT_PRIORS];
} exit_chart;

static inline double exit_prior(size_t number)
{
    return (double)number / (EXIT_PRIORS - 1);
}

/* The chain's decoder must publish JSC_EXIT_SIDES. */
bool exit_measure(const jsc_chain *chain, exit_chart *chart, jsc_error *error);

#endif
