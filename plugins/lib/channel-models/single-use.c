#include "single-use.h"

#include <jscsim/helpers.h>

#include <math.h>

enum { WIDEST_OUTPUT = 16 };

/* The likelihood of one use, averaged over the hidden states. */
static double single_likelihood(const void *self, const jsc_use *use)
{
    const jsc_channel_model *model = self;
    unsigned states = model->hidden ? model->hidden : 1;
    jsc_use hidden = *use;
    double sum = 0;
    for (hidden.state = 0; hidden.state < states; hidden.state++)
        for (hidden.next = 0; hidden.next < states; hidden.next++)
            sum += (states > 1 ? model->initial[hidden.state] : 1) *
                   model->likelihood(model->self, &hidden);
    return sum;
}

jsc_channel_model without_memory(const jsc_channel_model *model)
{
    if (!model->memory && model->hidden < 2)
        return *model;
    return (jsc_channel_model){.self = model,
                               .inputs = model->inputs,
                               .output = model->output,
                               .likelihood = single_likelihood};
}

typedef struct {
    jsc_channel_model model; /* first, for single_likelihood() */
    const jsc_channel_logarithms *logarithms;
} logarithmic_channel;

/* The logarithm of single_likelihood(). The sum is kept relative to its largest term so far. */
static double single_logarithm(const logarithmic_channel *channel, jsc_use use)
{
    const jsc_channel_logarithms *logarithms = channel->logarithms;
    unsigned states = channel->model.hidden;
    if (states < 2)
        return logarithms->log_likelihood(logarithms->self, &use);
    double largest = -INFINITY;
    double sum = 0;
    for (use.state = 0; use.state < states; use.state++)
        for (use.next = 0; use.next < states; use.next++) {
            double term = log(channel->model.initial[use.state]) +
                          logarithms->log_likelihood(logarithms->self, &use);
            if (term > largest) {
                sum = sum * exp(largest - term) + 1;
                largest = term;
            } else if (term != -INFINITY) {
                sum += exp(term - largest);
            }
        }
    return largest + log(sum);
}

static void single_logarithms(const void *self, const jsc_signal *received, size_t first,
                              size_t count, float *out)
{
    const logarithmic_channel *channel = self;
    size_t width = jsc_max(1, channel->model.output.width);
    size_t lanes = received->lanes;
    float values[WIDEST_OUTPUT];
    for (size_t t = first; t < first + count; t++, out += channel->model.inputs * lanes)
        for (size_t lane = 0; lane < lanes; lane++) {
            for (size_t v = 0; v < width; v++)
                values[v] = received->reals[(t * width + v) * lanes + lane];
            for (uint32_t input = 0; input < channel->model.inputs; input++)
                out[input * lanes + lane] =
                    (float)single_logarithm(channel, (jsc_use){.sent = &input, .values = values});
        }
}

jsc_channel_model without_underflow_or_memory(jsc_host *host, const jsc_channel_model *model)
{
    jsc_channel_model single = without_memory(model);
    const jsc_channel_logarithms *logarithms =
        jsc_model(host, JSC_CHANNEL, 0, JSC_CHANNEL_LOGARITHMS);
    if (!logarithms || model->output.alphabet || model->output.width > WIDEST_OUTPUT ||
        single.self != model)
        return single;
    logarithmic_channel *channel = JSC_NEW(host, logarithmic_channel, 1);
    *channel = (logarithmic_channel){*model, logarithms};
    single.self = channel;
    single.log_likelihoods = single_logarithms;
    return single;
}
