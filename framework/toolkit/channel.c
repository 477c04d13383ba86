/* Checking and publishing channel models, and their capacities. */
#include <jscsim/toolkit.h>

#include "arrays.h"

#include <math.h>

const char *jsc_publish_channel(jsc_host *host, const jsc_channel_model *model)
{
    if (model->inputs < 2 || !model->likelihood || (model->hidden > 1 && !model->initial))
        return jsc_fail(host, NULL,
                        "its model needs two inputs or more, a likelihood and, with "
                        "hidden states, their initial law");
    if (model->output.alphabet && model->output.width > 1)
        return jsc_fail(host, NULL,
                        "its model may have several values a use only if they are real");
    host->output = model->output;
    host->takes_bits = jsc_bits_to_number(model->inputs);
    if (model->capacity)
        jsc_fact(host, "capacity", model->capacity(model->self));
    jsc_publish(host, JSC_CHANNEL_MODEL, model);
    return NULL;
}

/* Each input's divergence from the output law. Their mean bounds the capacity from below, and their
 * largest from above. */
static void divergences(unsigned inputs, unsigned outputs, const double *matrix, const double *law,
                        double *output_law, double *divergence)
{
    memset(output_law, 0, outputs * sizeof *output_law);
    for (size_t x = 0; x < inputs; x++)
        for (size_t y = 0; y < outputs; y++)
            output_law[y] += law[x] * matrix[x * outputs + y];
    for (size_t x = 0; x < inputs; x++) {
        divergence[x] = 0;
        for (size_t y = 0; y < outputs; y++) {
            double p = matrix[x * outputs + y];
            divergence[x] += p > 0 ? p * log(p / fmax(output_law[y], 1e-300)) : 0;
        }
    }
}

double jsc_matrix_capacity(jsc_host *host, unsigned inputs, unsigned outputs, const double *matrix)
{
    double *law = JSC_NEW(host, double, 2 * (size_t)inputs + outputs);
    double *divergence = law + inputs;
    double lower = 0;
    for (size_t x = 0; x < inputs; x++)
        law[x] = 1.0 / inputs;
    for (size_t round = 0; round < 100 + 20000000 / ((size_t)inputs * outputs); round++) {
        divergences(inputs, outputs, matrix, law, divergence + inputs, divergence);
        double upper = 0;
        double sum = 0;
        lower = 0;
        for (size_t x = 0; x < inputs; x++) {
            lower += law[x] * divergence[x];
            upper = fmax(upper, divergence[x]);
        }
        if (upper - lower <= 1e-15 + 1e-10 * lower)
            break;
        for (size_t x = 0; x < inputs; x++)
            sum += law[x] *= exp(divergence[x] - upper);
        for (size_t x = 0; x < inputs; x++)
            law[x] /= sum;
    }
    jsc_free(host, law);
    return fmax(0, lower) / M_LN2;
}
