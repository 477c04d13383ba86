#include "underflow.h"

#include "framework/runtime/chain/stage/columns.h"

/* Larger models are beyond the decoders too. */
enum { LONGEST_MEMORY = 16, WIDEST_OUTPUT = 16, MOST_HIDDEN = 256 };

void jsc_underflow_watch(jsc_chain *chain)
{
    jsc_stage *assumed = chain->decoder_channel;
    const jsc_channel_model *model = jsc_stage_offer(assumed, JSC_CHANNEL_MODEL);
    if (!model || model->output.alphabet || jsc_stage_offer(assumed, JSC_CHANNEL_LOGARITHMS) ||
        (model->log_likelihoods && !model->memory && model->hidden < 2) ||
        model->memory > LONGEST_MEMORY || model->output.width > WIDEST_OUTPUT ||
        model->hidden > MOST_HIDDEN || chain->channel->host.output.variable)
        return;
    chain->watched = model;
    chain->underflows = jsc_stage_add_doubt(
        &assumed->host,
        "its likelihood of what was sent is 0; if that is an underflow, assume a lower SNR, or "
        "let the plugin publish JSC_CHANNEL_LOGARITHMS",
        0);
}

/* Moves the set of possible hidden states on by one use. False if none is left. */
static bool follow_use(const jsc_channel_model *model, jsc_use use, bool *possible)
{
    size_t hidden = jsc_max(1, model->hidden);
    bool reached[MOST_HIDDEN];
    bool any = false;
    for (use.next = 0; use.next < hidden; use.next++) {
        reached[use.next] = false;
        for (use.state = 0; use.state < hidden && !reached[use.next]; use.state++)
            reached[use.next] = possible[use.state] && model->likelihood(model->self, &use) > 0;
        any |= reached[use.next];
    }
    memcpy(possible, reached, hidden * sizeof *possible);
    return any;
}

static bool is_possible(const jsc_channel_model *model, const jsc_signal *sent,
                        const jsc_signal *received, size_t lane)
{
    size_t width = jsc_max(1, model->output.width);
    uint32_t inputs[LONGEST_MEMORY + 1];
    float values[(LONGEST_MEMORY + 1) * WIDEST_OUTPUT];
    bool possible[MOST_HIDDEN] = {true};
    for (size_t state = 0; model->hidden > 1 && state < model->hidden; state++)
        possible[state] = model->initial[state] > 0;
    for (size_t t = 0; t < sent->length; t++) {
        jsc_use use = {(unsigned)jsc_min(t, model->memory), inputs, NULL, values};
        for (size_t i = 0; i <= use.past; i++) {
            inputs[i] = sent->symbols[(t - i) * sent->lanes + lane];
            for (size_t v = 0; v < width; v++)
                values[i * width + v] = received->reals[((t - i) * width + v) * sent->lanes + lane];
        }
        if (inputs[0] >= model->inputs || !follow_use(model, use, possible))
            return false;
    }
    return true;
}

void jsc_underflow_tally(jsc_batch *batch)
{
    const jsc_chain *chain = batch->chain;
    const jsc_signal *received = &batch->signals[chain->links.count];
    jsc_work work = {.tallies = batch->tallies, .columns = chain->tallies};
    for (unsigned lane = 0; chain->watched && lane < batch->active; lane++)
        jsc_tally(&work, chain->underflows, lane,
                  !is_possible(chain->watched, received - 1, received, lane), 1);
}
