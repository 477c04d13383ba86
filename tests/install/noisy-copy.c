/* A user's real source whose receiver has a coarse, noisy copy of each sample. */
#include <jscsim/toolkit.h>

static const jsc_source_model model = {.independent = true, .side_alphabet = 2};

static const char *design(void *self, jsc_host *host)
{
    (void)self;
    jsc_publish(host, JSC_SOURCE_MODEL, &model);
    return NULL;
}

static void generate(const void *self, jsc_work *work, jsc_signal *samples, jsc_signal *side)
{
    (void)self;
    for (size_t t = 0; t < samples->length; t++) {
        samples->reals[t] = (float)jsc_random_gaussian(work->stream);
        side->symbols[t] = samples->reals[t] + jsc_random_gaussian(work->stream) > 0;
    }
}

JSC_PLUGIN(.kind = JSC_SOURCE, .name = "noisy-copy", .summary = "Gaussian, with side information",
           .design = design, .generate = generate);
