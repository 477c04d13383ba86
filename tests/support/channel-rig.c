#include "channel-rig.h"

#include <jscsim/helpers.h>

#include <gsl/gsl_cdf.h>

jsc_stream rig_stream(unsigned lanes)
{
    jsc_stream stream = test_stream(1);
    stream.lanes = lanes;
    for (unsigned lane = 0; lane < lanes; lane++)
        stream.frames[lane] = lane;
    return stream;
}

channel_rig rig_open(const jsc_chain *chain, size_t length, unsigned lanes)
{
    jsc_stage *stage = chain->channel;
    const jsc_plugin *plugin = stage->plugin;
    size_t width = jsc_max(1, stage->host.output.width);
    size_t bytes = plugin->scratch ? plugin->scratch(stage->self, length, lanes) : 0;
    channel_rig rig = {
        .stage = stage,
        .model = test_model(chain, PLACE_CHANNEL, JSC_CHANNEL_MODEL),
        .stream = rig_stream(lanes),
        .sent = {length, lanes, .symbols = jsc_new(length * lanes, sizeof(uint32_t))},
        .received = {length, lanes, .symbols = jsc_new(length * lanes * width, sizeof(uint32_t))},
        .scratch = aligned_alloc(64, (bytes / 64 + 1) * 64)};
    jsc_random_words(&rig.stream, length, rig.sent.symbols);
    for (size_t i = 0; i < length * lanes; i++)
        rig.sent.symbols[i] %= rig.model->inputs;
    return rig;
}

void rig_send(channel_rig *rig)
{
    jsc_work work = {.stream = &rig->stream, .scratch = rig->scratch};
    rig->stage->plugin->process(rig->stage->self, &work, &rig->sent, &rig->received);
}

void rig_close(channel_rig *rig)
{
    free(rig->sent.symbols);
    free(rig->received.symbols);
    free(rig->scratch);
}

void check_counts(const double *counts, const double *probability, size_t cells)
{
    double total = 0;
    double mass = 0;
    for (size_t i = 0; i < cells; i++) {
        total += counts[i];
        mass += probability[i];
    }
    CHECK_NEAR(mass, 1, 1e-9);
    double statistic = 0;
    double used = 0;
    double rare[2] = {0, 0}; /* cells too small for the test are pooled: counted, expected */
    for (size_t i = 0; i < cells; i++) {
        double expected = total * probability[i];
        CHECK(probability[i] > 0 || counts[i] == 0);
        if (expected < 10) {
            rare[0] += counts[i];
            rare[1] += expected;
            continue;
        }
        statistic += pow(counts[i] - expected, 2) / expected;
        used++;
    }
    CHECK_NEAR(rare[0], rare[1], 5 * sqrt(rare[1]) + 3);
    CHECKF(statistic < gsl_cdf_chisq_Qinv(1e-6, used), "chi-square %g on %g cells", statistic,
           used);
}
