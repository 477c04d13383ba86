/* Checking and publishing channel models, and their capacities. */
#include <jscsim/helpers.h>
#include <jscsim/toolkit.h>

#include <math.h>

const char *jsc_publish_channel(jsc_host *host, const jsc_channel_model *model)
{
    if (model->inputs < 2 || !model->likelihood || (model->hidden > 1 && !model->initial))
        return jsc_fail(host, NULL,
                        "its model needs two inputs or more, a likelihood and, with "
                        "hidden states, their initial distribution");
    if (model->output.alphabet && model->output.width > 1)
        return jsc_fail(host, NULL,
                        "its model may have several values per channel use only if they are real");
    host->output = model->output;
    host->takes_bits = jsc_ceil_log2(model->inputs);
    if (model->capacity)
        jsc_fact(host, "capacity", model->capacity(model->self));
    jsc_publish(host, JSC_CHANNEL_MODEL, model);
    return NULL;
}

/* Each input's divergence from the output distribution. Their mean bounds the capacity from below,
 * and their largest from above. */
static void divergences(unsigned inputs, unsigned outputs, const double *matrix,
                        const double *input, double *output, double *divergence)
{
    memset(output, 0, outputs * sizeof *output);
    for (size_t x = 0; x < inputs; x++)
        for (size_t y = 0; y < outputs; y++)
            output[y] += input[x] * matrix[x * outputs + y];
    for (size_t x = 0; x < inputs; x++) {
        divergence[x] = 0;
        for (size_t y = 0; y < outputs; y++) {
            double p = matrix[x * outputs + y];
            divergence[x] += p > 0 ? p * log(p / fmax(output[y], 1e-300)) : 0;
        }
    }
}

double jsc_matrix_capacity(jsc_host *host, unsigned inputs, unsigned outputs, const double *matrix)
{
    double *input = JSC_NEW(host, double, 2 * (size_t)inputs + outputs);
    double *divergence = input + inputs;
    double lower = 0;
    for (size_t x = 0; x < inputs; x++)
        input[x] = 1.0 / inputs;
    /* It converges slowly on nearly useless channels, so the work is capped at about 0.1 s. */
    for (size_t round = 0; round < 100 + 20000000 / ((size_t)inputs * outputs); round++) {
        divergences(inputs, outputs, matrix, input, divergence + inputs, divergence);
        double upper = 0;
        double sum = 0;
        lower = 0;
        for (size_t x = 0; x < inputs; x++) {
            lower += input[x] * divergence[x];
            upper = fmax(upper, divergence[x]);
        }
        if (upper - lower <= 1e-15 + 1e-10 * lower)
            break;
        for (size_t x = 0; x < inputs; x++)
            sum += input[x] *= exp(divergence[x] - upper);
        for (size_t x = 0; x < inputs; x++)
            input[x] /= sum;
    }
    jsc_free(host, input);
    return fmax(0, lower) / M_LN2;
}
