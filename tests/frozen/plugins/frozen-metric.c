/* A metric: the mean absolute error of a real source. */
#include <jscsim/toolkit.h>

#include <math.h>

/* After `design`, threads share this and must only read it. */
typedef struct {
    unsigned column;
} state;

static const char *design(void *self, jsc_host *host)
{
    state *metric = self;
    if (host->input.alphabet)
        return jsc_fail(host, NULL, "it needs a source of real samples");
    metric->column = jsc_column(host, "absolute_error", JSC_MEAN);
    return NULL;
}

/* One frame's numerator and denominator. The host sums them over frames, and adds the interval. */
static void measure(const void *self, jsc_work *work, const jsc_outcome *outcome)
{
    const state *metric = self;
    double sum = 0;
    for (size_t t = 0; t < outcome->samples; t++)
        sum += fabsf(outcome->source.reals[t] - outcome->decoded.samples.reals[t]);
    jsc_tally(work, metric->column, 0, sum, (double)outcome->samples);
}

JSC_PLUGIN(.kind = JSC_METRIC, .name = "frozen-metric", .summary = "Mean absolute error",
           .state_size = sizeof(state), .design = design, .measure = measure);
