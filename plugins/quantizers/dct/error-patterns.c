#include "unit-quantizer.h"

#include "lib/channel-models/slicer.h"

const char *measure_error_patterns(jsc_host *host, const double **patterns)
{
    /* These find a crossover of 0.001 to 3%. */
    enum { FRAMES = 1024, USES = SLICER_TRIAL_USES, PATTERNS = 1 << MOST_BITS };
    const jsc_channel_model *model = NULL;
    const char *failure = jsc_channel_model_of(host, false, &model);
    if (failure)
        return failure;
    double *equal = JSC_NEW(host, double, model->inputs);
    for (size_t input = 0; input < model->inputs; input++)
        equal[input] = 1;
    symbol_slicer slicer;
    slicer_init(host, &slicer, model, equal);
    uint32_t *errors = JSC_NEW(host, uint32_t, (size_t)FRAMES * USES);
    if ((failure = slicer_try(host, &slicer, FRAMES, errors)))
        return failure;

    double *counts = JSC_NEW(host, double, PATTERNS);
    unsigned bits = jsc_ceil_log2(model->inputs);
    uint32_t window = 0;
    for (size_t t = 0; t < (size_t)FRAMES * USES; t++)
        for (unsigned bit = bits; bit--;)
            counts[window = (2 * window + (errors[t] >> bit & 1)) % PATTERNS]++;
    jsc_free(host, errors);
    double total = (double)FRAMES * USES * bits;
    *patterns = counts[0] < total ? counts : NULL;
    for (size_t pattern = 0; pattern < PATTERNS; pattern++)
        counts[pattern] /= total;
    return NULL;
}
