/* Gaussian noise and Clarke fading. Two generators agree in their statistics, not their numbers. */
#include "bench.h"

#include <gsl/gsl_randist.h>

enum { LENGTH = 10000, COUNT = LENGTH * JSC_LANES };

typedef struct {
    gsl_rng *generator;
    jsc_stream stream;
    float *values;
} noise;

static void draw_with_gsl(void *context)
{
    noise *n = context;
    for (size_t i = 0; i < COUNT; i++)
        n->values[i] = (float)gsl_ran_gaussian_ziggurat(n->generator, 1);
}

static void draw_with_toolkit(void *context)
{
    noise *n = context;
    jsc_random_gaussians(&n->stream, LENGTH, n->values);
}

static void check_moments(void (*draw)(void *), noise *n, const char *name)
{
    double moments[2] = {0, 0};
    draw(n);
    for (size_t i = 0; i < COUNT; i++) {
        moments[0] += pow(n->values[i], 2) / COUNT;
        moments[1] += pow(n->values[i], 4) / COUNT;
    }
    bench_agree(fabs(moments[0] - 1) < 0.02 && fabs(moments[1] - 3) < 0.15,
                "%s has the moments %g and %g", name, moments[0], moments[1]);
}

static jsc_stream batch_stream(void)
{
    jsc_stream stream = {.key = {1, 2}, .lanes = JSC_LANES};
    for (unsigned lane = 0; lane < JSC_LANES; lane++)
        stream.frames[lane] = lane;
    return stream;
}

void bench_variates(void)
{
    noise n = {gsl_rng_alloc(gsl_rng_taus2), batch_stream(),
               aligned_alloc(64, COUNT * sizeof(float))};
    check_moments(draw_with_gsl, &n, "GSL");
    check_moments(draw_with_toolkit, &n, "the toolkit");
    bench_row("Gaussian noise (samples)", "GSL ziggurat on taus2",
              (bench_job){draw_with_gsl, &n, COUNT}, (bench_job){draw_with_toolkit, &n, COUNT}, 6);
    gsl_rng_free(n.generator);
    free(n.values);
}
