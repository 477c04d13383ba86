/* Signal-to-distortion ratios of a real source. */
#include <jscsim/toolkit.h>

typedef struct {
    unsigned sdr, psnr;
    double peak;
} distortion;

static const char *design(void *self, jsc_host *host)
{
    distortion *metric = self;
    const jsc_recording *recording = jsc_model(host, JSC_SOURCE, 0, JSC_RECORDING);
    if (host->input.alphabet)
        return NULL;
    metric->sdr = jsc_column(host, "sdr_db", JSC_DECIBELS);
    metric->peak = recording ? recording->peak : 0;
    if (metric->peak > 0)
        metric->psnr = jsc_column(host, "psnr_db", JSC_DECIBELS);
    return NULL;
}

JSC_INLINE void add_energies_body(unsigned lanes, size_t length, const float *source,
                                  const float *decoded, double *signal_out, double *error_out)
{
    double signal[JSC_LANES] = {0};
    double error[JSC_LANES] = {0};
    for (size_t t = 0; t < length; t++, source += lanes, decoded += lanes)
#pragma omp simd
        for (unsigned lane = 0; lane < lanes; lane++) {
            double value = source[lane];
            double difference = value - decoded[lane];
            signal[lane] += value * value;
            error[lane] += difference * difference;
        }
    for (unsigned lane = 0; lane < lanes; lane++) {
        signal_out[lane] = signal[lane];
        error_out[lane] = error[lane];
    }
}
JSC_VECTORISE(add_energies,
              (unsigned lanes, size_t length, const float *source, const float *decoded,
               double *signal, double *error),
              length, source, decoded, signal, error)

static void measure(const void *self, jsc_work *work, const jsc_outcome *outcome)
{
    const distortion *metric = self;
    double signal[JSC_LANES] = {0};
    double error[JSC_LANES] = {0};
    unsigned lanes = outcome->source.lanes;
    add_energies(lanes, outcome->samples, outcome->source.reals, outcome->decoded.samples.reals,
                 signal, error);
    for (unsigned lane = 0; lane < lanes; lane++) {
        if (!(error[lane] <= 1e300))
            work->failure = "a source sample or its estimate is not a finite number";
        jsc_tally(work, metric->sdr, lane, signal[lane], error[lane]);
        if (metric->peak > 0)
            jsc_tally(work, metric->psnr, lane,
                      metric->peak * metric->peak * (double)outcome->samples, error[lane]);
    }
}

JSC_PLUGIN(.kind = JSC_METRIC, .name = "distortion",
           .summary = "sdr_db of a real source, and psnr_db of an image",
           .details = "`sdr_db` is the total energy of the samples over the total energy of their "
                      "errors; the source's mean is not taken out. `psnr_db` puts the square of a "
                      "pixel's range in place of each sample's energy.",
           .flags = JSC_BATCH | JSC_DEFAULT, .state_size = sizeof(distortion), .design = design,
           .measure = measure);
