#include <jscsim/losses.h>

#include <jscsim/helpers.h>

enum { MOST_ENTRIES = 1024 }; /* likelihoods of one use, which are kept on the stack */

struct jsc_losses {
    const jsc_bitstream *bitstream;
    const unsigned *column;         /* NULL unless a code has a check */
    const jsc_likelihoods *channel; /* NULL unless it erases frames */
    size_t state_pairs;             /* its entries for each sequence of inputs */
    bool codec;
};

unsigned jsc_checking_code(jsc_host *host)
{
    for (unsigned c = 0; c < host->codes; c++) {
        const bool *checks = jsc_model(host, JSC_CODE, c, JSC_CODE_CHECK);
        if (checks && *checks && jsc_model(host, JSC_CODE, c, JSC_SOFT_CODE))
            return c;
    }
    return host->codes;
}

/* A decoder that is made of several searches declares the column only once. */
static const unsigned *column_of_losses(jsc_host *host)
{
    const unsigned *declared = jsc_model(host, JSC_DECODER, 0, JSC_LOST_FRAMES);
    if (declared)
        return declared;
    unsigned *column = JSC_NEW(host, unsigned, 1);
    jsc_declare_losses(host, column);
    return column;
}

const jsc_losses *jsc_losses_new(jsc_host *host, const jsc_bitstream *bitstream)
{
    jsc_losses *losses = JSC_NEW(host, jsc_losses, 1);
    losses->bitstream = bitstream;
    losses->codec = jsc_model(host, JSC_QUANTIZER, 0, JSC_CODEC);
    if (jsc_checking_code(host) < host->codes)
        losses->column = column_of_losses(host);
    const jsc_channel_model *model = jsc_model(host, JSC_CHANNEL, 0, JSC_CHANNEL_MODEL);
    if (model && jsc_model(host, JSC_CHANNEL, 0, JSC_LOST_FRAMES)) {
        const jsc_likelihoods *channel = jsc_likelihoods_new(host, model, 0);
        losses->channel = jsc_likelihoods_entries(channel) <= MOST_ENTRIES ? channel : NULL;
        losses->state_pairs = jsc_max(model->hidden, 1) * jsc_max(model->hidden, 1);
    }
    return losses->column || losses->channel ? losses : NULL;
}

/* A bit for each lane in which no use's likelihood depends on the inputs. */
static uint32_t erased_frames(const jsc_losses *losses, const jsc_signal *received)
{
    _Alignas(64) float likelihoods[MOST_ENTRIES * JSC_LANES];
    const size_t lanes = received->lanes;
    const size_t row = jsc_likelihoods_entries(losses->channel) * lanes;
    const size_t period = losses->state_pairs * lanes;
    uint32_t erased = (1U << lanes) - 1;
    for (size_t t = 0, count = 1; erased && t < received->length; t += count) {
        /* The first use nearly always settles it. */
        count = t ? jsc_min(received->length - t, MOST_ENTRIES * lanes / row) : 1;
        if (jsc_likelihoods_fill(losses->channel, received, t, count, false, likelihoods))
            return 0;
        for (const float *use = likelihoods; use < likelihoods + count * row; use += row)
            for (size_t i = period; i < row; i += lanes)
                for (size_t lane = 0; lane < lanes; lane++)
                    erased &= ~((uint32_t)(use[i + lane] != use[i - period + lane]) << lane);
    }
    return erased;
}

static void give_mean(const jsc_losses *losses, size_t lane, jsc_decoded *out)
{
    const size_t lanes = out->samples.lanes;
    const size_t dimension = jsc_bitstream_codebook(losses->bitstream)->dimension;
    const float *mean = jsc_bitstream_mean(losses->bitstream);
    for (size_t t = 0; t < out->samples.length; t++)
        out->samples.reals[t * lanes + lane] = mean[t % dimension];
    for (size_t t = 0; losses->codec && t < out->indices.length; t++)
        out->indices.symbols[t * lanes + lane] = 0;
}

void jsc_losses_settle(const jsc_losses *losses, jsc_work *work, const jsc_signal *received,
                       uint32_t failed, jsc_decoded *out)
{
    if (!losses)
        return;
    uint32_t erased = losses->channel ? erased_frames(losses, received) : 0;
    for (unsigned lane = 0; lane < received->lanes; lane++) {
        if (erased >> lane & 1)
            give_mean(losses, lane, out);
        if (losses->column && work->tallies)
            jsc_tally(work, *losses->column, lane, (failed | erased) >> lane & 1, 1);
    }
}
