/* The law of one sample of a real source: exact where the source gives its density, and otherwise
 * that of the training data. */
#ifndef JSC_MARGINAL_H
#define JSC_MARGINAL_H

#include <jscsim/toolkit.h>

typedef struct {
    const jsc_source_model *source; /* NULL for data */
    size_t count;                   /* panels of the density, or distinct values of the data */
    double low, high, centre;
    double *values;     /* the data's, ascending */
    double (*below)[3]; /* [count + 1]: the moments about `centre` below each panel or value */
} jsc_marginal;

typedef struct {
    double mass, mean, squares; /* `squares` is mass times variance */
} jsc_moments;

const char *jsc_marginal_of(jsc_host *host, jsc_marginal *marginal);
/* Of the samples above `low` and up to `high`. Without mass, the mean is NAN. */
jsc_moments jsc_marginal_moments(const jsc_marginal *marginal, double low, double high);
void jsc_marginal_free(jsc_host *host, jsc_marginal *marginal);

/* The Lloyd-Max quantizer: `count` ascending levels, and the thresholds between them. */
const char *jsc_lloyd_max(jsc_host *host, const jsc_marginal *marginal, unsigned count,
                          double *levels, double *thresholds);

enum { JSC_SCALAR_TRAINING = 1000000 };

#endif
