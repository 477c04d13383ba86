#include "part.h"

#include <jscsim/frames.h>

bool jsc_part_detects_loss(const jsc_chain *chain)
{
    return jsc_stage_offer(chain->channel, JSC_LOST_FRAMES) ||
           jsc_stage_offer(chain->decoder, JSC_LOST_FRAMES);
}

static uint32_t lanes_lost_by(const jsc_batch *batch, const jsc_stage *stage)
{
    const unsigned *tally = jsc_stage_offer(stage, JSC_LOST_FRAMES);
    uint32_t lost = 0;
    for (size_t lane = 0; tally && lane < batch->active; lane++)
        lost |= (uint32_t)(batch->tallies[2 * (lane * batch->chain->tallies + *tally)] > 0) << lane;
    return lost;
}

void jsc_part_conceal(jsc_batch *batch, uint32_t lanes)
{
    const jsc_part *part = batch->chain->part;
    size_t planes =
        part->plan.shape.planes == 3 || part->plan.shape.planes == 4 ? part->plan.shape.planes : 1;
    size_t area = batch->samples / planes;
    for (size_t lane = 0; lane < batch->lanes; lane++)
        for (size_t plane = 0; lanes >> lane & 1 && plane < planes; plane++)
            for (size_t t = plane * area; t < (plane + 1) * area; t++)
                batch->delivered.reals[t * batch->lanes + lane] = part->means[plane];
}

bool jsc_part_deliver(jsc_batch *batch, uint32_t lanes, uint32_t *lost, jsc_error *error)
{
    const jsc_chain *chain = batch->chain;
    if (!jsc_batch_transmit(batch, error) || !jsc_batch_decode(batch, error))
        return false;
    *lost = lanes & (lanes_lost_by(batch, chain->channel) | lanes_lost_by(batch, chain->decoder));
    const float *decoded = batch->decoded.samples.reals;
    size_t count = batch->samples * batch->lanes;
    if (lanes == (1U << batch->active) - 1)
        memcpy(batch->delivered.reals, decoded, count * sizeof *decoded);
    else
        for (size_t lane = 0; lane < batch->active; lane++)
            for (size_t i = lane; lanes >> lane & 1 && i < count; i += batch->lanes)
                batch->delivered.reals[i] = decoded[i];
    if (chain->part->plan.conceal)
        jsc_part_conceal(batch, *lost);
    return true;
}

/* The inputs arrive as they are, with a gain of 1. */
static void receive_without_noise(jsc_batch *batch)
{
    const jsc_signal *sent = &batch->signals[1];
    size_t lanes = batch->lanes;
    size_t width = batch->chain->channel->host.output.width;
    for (size_t t = 0; t < sent->length; t++)
        for (size_t i = 0; i < width * lanes; i++)
            batch->signals[2].reals[t * width * lanes + i] =
                i < lanes ? sent->reals[t * lanes + i] : 1;
}

/* A decoder that averages over posteriors gives a sure index its centroid, and one that decides
 * gives it its reconstruction. */
static void decode_without_errors(jsc_batch *batch)
{
    const jsc_chain *chain = batch->chain;
    const jsc_codebook *book = jsc_stage_offer(chain->encoder, JSC_CODEBOOK);
    bool averages = jsc_stage_offer(chain->decoder, JSC_POSTERIORS) ||
                    jsc_stage_offer(chain->decoder, JSC_EXIT_SIDES);
    const double *levels = averages && book->centroid ? book->centroid : book->reconstruction;
    const jsc_signal *sent = &batch->signals[1];
    float *values = chain->synthesis ? batch->values.reals : batch->decoded.samples.reals;
    uint32_t *indices = batch->decoded.indices.symbols;
    size_t lanes = batch->lanes;
    size_t dimension = book->dimension;
    batch->decoded.indices.length = sent->length;
    for (size_t i = 0; i < sent->length * lanes; i++)
        indices[i] = book->branches ? book->branches[sent->symbols[i]].index : sent->symbols[i];
    for (size_t t = 0; t < sent->length; t++)
        for (size_t d = 0; d < dimension; d++)
            for (size_t lane = 0; lane < lanes; lane++)
                values[(t * dimension + d) * lanes + lane] =
                    (float)levels[indices[t * lanes + lane] * dimension + d];
}

bool jsc_part_preview(jsc_batch *batch, jsc_error *error)
{
    if (batch->chain->analog) {
        receive_without_noise(batch);
        return jsc_batch_decode(batch, error);
    }
    decode_without_errors(batch);
    return jsc_batch_synthesize(batch, error);
}
