#include "erasures.h"

#include <math.h>

/* With runs, the erasures are a two-state Markov chain. */
static double likelihood(const void *self, const jsc_use *use)
{
    const erasing_channel *channel = self;
    double erasure = channel->probability;
    if (use->past && use->received[1] == ERASED)
        erasure = 1 - 1 / channel->run;
    else if (use->past)
        erasure = fmin(1, erasure / (1 - erasure) / channel->run);
    return use->received[0] == ERASED         ? erasure
           : use->received[0] == use->sent[0] ? 1 - erasure
                                              : 0;
}

const char *erasures_publish(erasing_channel *channel, jsc_host *host)
{
    jsc_channel_model *model = &channel->model;
    model->self = channel->statistics.self = channel;
    model->inputs = 2;
    model->output.alphabet = 3;
    model->memory = channel->run > 0 && channel->probability > 0 && channel->probability < 1;
    model->likelihood = likelihood;
    channel->bursts = (jsc_error_bursts){channel->run, 0.5};
    if (model->memory)
        jsc_publish(host, JSC_ERROR_BURSTS, &channel->bursts);
    jsc_publish(host, JSC_CHANNEL_STATISTICS, &channel->statistics);
    jsc_declare_losses(host, &channel->lost_frames);
    return jsc_publish_channel(host, model);
}

JSC_INLINE void erase_body(unsigned lanes, size_t length, size_t packet, const uint32_t *erased,
                           const uint32_t *sent, uint32_t *received, uint32_t *arrived)
{
    for (size_t first = 0; first < length; first += packet, erased += lanes) {
        for (size_t lane = 0; lane < lanes; lane++)
            arrived[lane] |= !erased[lane];
        for (size_t t = first; t < jsc_min(first + packet, length); t++)
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++) {
                uint32_t bit = sent[t * lanes + lane];
                received[t * lanes + lane] = erased[lane] ? ERASED : bit;
            }
    }
}
JSC_VECTORISE(erase,
              (unsigned lanes, size_t length, size_t packet, const uint32_t *erased,
               const uint32_t *sent, uint32_t *received, uint32_t *arrived),
              length, packet, erased, sent, received, arrived)

void erasures_transmit(const erasing_channel *channel, jsc_work *work, size_t packet,
                       const uint32_t *erased, const jsc_signal *sent, jsc_signal *received)
{
    uint32_t arrived[JSC_LANES] = {0};
    erase(sent->lanes, sent->length, packet, erased, sent->symbols, received->symbols, arrived);
    for (unsigned lane = 0; work->tallies && lane < sent->lanes; lane++)
        jsc_tally(work, channel->lost_frames, lane, !arrived[lane], 1);
}
