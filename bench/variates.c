/* Gaussian noise and Clarke fading. Two generators agree in their statistics, not their numbers. */
#include "bench.h"

#include "plugins/lib/modem/clarke.h"

#include <gsl/gsl_randist.h>
#include <gsl/gsl_sf_bessel.h>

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

static void race_gaussians(void)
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

static const double DOPPLER = 0.005;

typedef struct {
    const clarke_generator *clarke;
    jsc_stream stream;
    void *scratch;
    complex_gains gains;
} fading;

static void draw_gains(void *context)
{
    fading *f = context;
    f->gains = clarke_gains(f->clarke, &f->stream, LENGTH, f->scratch);
}

/* Neighbours in time lie `step` apart. The values span 800 Doppler periods. */
static void check_autocorrelation(const float *values, size_t step, size_t count, const char *name)
{
    for (size_t lag = 0; lag <= 120; lag += 40) {
        double sum = 0;
        for (size_t i = lag * step; i < count; i++)
            sum += 2.0 * values[i] * values[i - lag * step] / (double)(count - lag * step);
        bench_agree(fabs(sum - gsl_sf_bessel_J0(2 * M_PI * DOPPLER * (double)lag)) < 0.12,
                    "%s has the autocorrelation %g at lag %zu", name, sum, lag);
    }
}

/* The chain lends its channel's host, which owns the filters. */
static void race_fading(void)
{
    bench_chain *it =
        bench_open("source=binary-markov; source.stay=0.5; channel=noiseless; decoder=hard");
    fading f = {clarke_design(&it->chain->channel->host, DOPPLER), batch_stream()};
    f.scratch = aligned_alloc(64, clarke_scratch(f.clarke, LENGTH, JSC_LANES) / 64 * 64 + 64);
    float *fades = jsc_new(2 * (size_t)COUNT, sizeof(float));
    peer *theirs = peer_fading(DOPPLER, COUNT, fades);
    peer_work(theirs);
    peer_free(theirs);
    draw_gains(&f);
    check_autocorrelation(fades, 2, 2 * (size_t)COUNT, "IT++");
    check_autocorrelation(f.gains.in_phase, JSC_LANES, COUNT, "the toolkit");
    theirs = peer_fading(DOPPLER, COUNT, fades);
    bench_row("Clarke fading, Doppler 0.005 (samples)", "IT++ FIR generator",
              bench_peer(theirs, COUNT), (bench_job){draw_gains, &f, COUNT}, 2);
    peer_free(theirs);
    free(fades);
    free(f.scratch);
    bench_close(it);
}

void bench_variates(void)
{
    race_gaussians();
    race_fading();
}
