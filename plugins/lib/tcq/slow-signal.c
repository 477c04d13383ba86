/* More states gain on independent
 * samples. But a signal that stays near one level for many samples needs a path that does so too,
 * and a larger trellis takes longer to reach such a path. Speech can lose 2 dB in that way. */
#include "slow-signal.h"

#include "lloyd-iteration.h"

/* The mean squared difference of neighbouring samples, over the mean squared error. Below 1, most
 * samples lie in the same cell as the one before. */
static double relative_change(jsc_host *host, tcq_quantizer *q)
{
    double centroids[TCQ_MAX_LEVELS];
    double gain = 0;
    double change = 0;
    tcq_training_set data = tcq_training_set_new(host, q);
    double error = tcq_lloyd_step(host, q, &data, q->reconstruction, centroids, &gain) /
                   (double)(data.batch_count * data.rows * JSC_LANES);
    for (size_t n = 1; n < data.count; n++) {
        double difference = (double)data.samples[n] - data.samples[n - 1];
        change += difference * difference / (double)(data.count - 1);
    }
    tcq_training_set_free(host, &data);
    return error > 0 ? change / error : 1;
}

void tcq_check_for_slow_signal(jsc_host *host, tcq_quantizer *q)
{
    const jsc_source_model *source = jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL);
    if (q->states <= 4 || (source && source->independent))
        return;
    /* The measure is saved with the design, so that the caution comes back with it. */
    const jsc_array arrays[] = {{"relative_change", 1, 1, &q->relative_change, true}, {0}};
    if (!jsc_recall(host, arrays)) {
        double measured = relative_change(host, q);
        q->relative_change = JSC_NEW(host, double, 1);
        *q->relative_change = measured;
    }
    if (q->relative_change && *q->relative_change < 1)
        jsc_caution(host, "the signal changes too slowly for a large trellis: try states = 4");
}
