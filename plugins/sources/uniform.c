/* Independent samples, uniform on an interval around 0. */
#include "lib/information/blahut-arimoto.h"
#include "lib/source-models/real-source.h"

#include <math.h>

typedef struct {
    double variance;
    jsc_source_model model;
} uniform;

static const jsc_option options[] = {{VARIANCE_OPTION(uniform), .fallback = "1"}, {0}};

static double density(const void *self, double x)
{
    double limit = ((const uniform *)self)->model.high;
    return fabs(x) <= limit ? 0.5 / limit : 0;
}

static double unit_shape(double x)
{
    (void)x;
    return 1;
}

/* D(R), relative to the variance. Shannon's lower bound is missed only for the samples near the
 * ends, whose share is in proportion to the size of the errors. */
static double distortion_rate(const void *self, double bits)
{
    const even_density unit = {.density = unit_shape,
                               .limit = sqrt(3),
                               .entropy_power = 6 / (M_PI * M_E),
                               .gap_order = 1,
                               .high_rate = 4};
    (void)self;
    return blahut_arimoto_distortion(&unit, bits);
}

static const char *design(void *self, jsc_host *host)
{
    uniform *source = self;
    double limit = sqrt(3 * source->variance);
    source->model = (jsc_source_model){.self = self,
                                       .independent = true,
                                       .density = density,
                                       .low = -limit,
                                       .high = limit,
                                       .distortion = distortion_rate};
    jsc_publish(host, JSC_SOURCE_MODEL, &source->model);
    jsc_place_last(host, "opta_db"); /* release 1.0 had no such column for this source */
    return NULL;
}

static void generate(const void *self, jsc_work *work, jsc_signal *samples, jsc_signal *side)
{
    float limit = (float)((const uniform *)self)->model.high;
    (void)side;
    jsc_random_uniforms(work->stream, samples->length, samples->reals);
    scale_samples(samples->lanes, samples->length, 2 * limit, -limit, samples->reals);
}

JSC_PLUGIN(.kind = JSC_SOURCE, .name = "uniform", .summary = "Independent uniform samples",
           .details = "The samples lie within `sqrt(3 variance)` of 0. `opta_db` comes from the "
                      "Blahut-Arimoto iteration, to about 0.002 dB. At high rates it tends to "
                      "`6.02 R + 1.53` dB for R bits per sample.",
           .flags = JSC_BATCH, .options = options, .state_size = sizeof(uniform), .design = design,
           .generate = generate);
