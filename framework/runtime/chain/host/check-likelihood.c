#include "check-likelihood.h"

#include <math.h>

enum {
    LONGEST_MEMORY = 16,
    STEPS = 48,          /* of one walk */
    MOST_CALLS = 1 << 13 /* of the likelihood, after which no walk is begun: well under 1 ms */
};

/* Wide enough for probabilities that were worked out in single precision. */
static const double TOLERANCE = 1e-4;

typedef struct {
    const jsc_stage *stage;
    const jsc_channel_model *model;
    uint32_t sent[LONGEST_MEMORY + 1], received[LONGEST_MEMORY + 1];
    jsc_use use;
    uint64_t random;
    size_t calls;
} walk;

/* Knuth's linear congruential generator. */
static uint32_t draw_below(walk *w, uint32_t limit)
{
    w->random = w->random * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)((w->random >> 33) % limit);
}

static void take_step(walk *w, unsigned hidden)
{
    const jsc_channel_model *model = w->model;
    uint32_t possible = 0;
    uint32_t output = 0;
    unsigned next = 0;
    double sum = 0;
    for (w->received[0] = 0; w->received[0] < model->output.alphabet; w->received[0]++)
        for (w->use.next = 0; w->use.next < hidden; w->use.next++, w->calls++) {
            double value = model->likelihood(model->self, &w->use);
            if (!(value >= 0))
                jsc_stage_abandon(w->stage, NULL,
                                  "its likelihood of output %u for input %u is %s; the plugin must "
                                  "give a probability",
                                  w->received[0], w->sent[0], isnan(value) ? "NaN" : "negative");
            sum += value;
            if (value > 0 && !draw_below(w, ++possible)) {
                output = w->received[0];
                next = w->use.next;
            }
        }
    if (!(fabs(sum - 1) <= TOLERANCE))
        jsc_stage_abandon(w->stage, NULL,
                          "its likelihoods for input %u sum to %g over all outputs%s; the plugin "
                          "must make them sum to 1",
                          w->sent[0], sum, hidden > 1 ? " and next states" : "");
    w->received[0] = output;
    w->use.state = next;
}

static void check_initial(const jsc_stage *stage, const jsc_channel_model *model)
{
    double sum = 0;
    for (unsigned state = 0; model->initial && state < model->hidden; state++)
        sum += model->initial[state] >= 0 ? model->initial[state] : NAN;
    if (model->hidden > 1 && !(fabs(sum - 1) <= TOLERANCE))
        jsc_stage_abandon(stage, NULL,
                          "the initial probabilities of its hidden states are negative, or do not "
                          "sum to 1");
}

static void check_logarithms(const jsc_stage *stage, const jsc_channel_model *model)
{
    const jsc_channel_logarithms *forms = jsc_stage_offer(stage, JSC_CHANNEL_LOGARITHMS);
    if (forms && !model->output.alphabet && !forms->log_likelihood)
        jsc_stage_abandon(
            stage, NULL,
            "its output is real, so its JSC_CHANNEL_LOGARITHMS need the function `log_likelihood`");
    if (forms && forms->likelihoods && !forms->log_likelihoods)
        jsc_stage_abandon(
            stage, NULL,
            "its JSC_CHANNEL_LOGARITHMS have `likelihoods`, and so need `log_likelihoods` too");
}

void jsc_stage_check_likelihood(jsc_stage *stage)
{
    const jsc_channel_model *model = jsc_stage_offer(stage, JSC_CHANNEL_MODEL);
    if (!model || stage->plugin->kind != JSC_CHANNEL)
        return;
    if (!model->likelihood || model->inputs < 2)
        jsc_stage_abandon(stage, NULL, "its model needs a likelihood, and two inputs or more");
    check_initial(stage, model);
    check_logarithms(stage, model);
    unsigned hidden = model->hidden ? model->hidden : 1;
    bool has_state = model->memory || hidden > 1;
    walk w = {stage, model};
    for (uint32_t first = 0; model->output.alphabet && model->memory <= LONGEST_MEMORY &&
                             w.calls < MOST_CALLS && first < (has_state ? 4 : 1) * model->inputs;
         first++) {
        w.use = (jsc_use){.sent = w.sent, .received = w.received};
        do
            w.use.state = draw_below(&w, hidden);
        while (hidden > 1 && !(model->initial[w.use.state] > 0));
        for (unsigned t = 0; t < (has_state ? STEPS : 1); t++) {
            memmove(w.sent + 1, w.sent, LONGEST_MEMORY * sizeof *w.sent);
            memmove(w.received + 1, w.received, LONGEST_MEMORY * sizeof *w.received);
            w.sent[0] = t ? draw_below(&w, model->inputs) : first % model->inputs;
            w.use.past = t < model->memory ? t : model->memory;
            take_step(&w, hidden);
        }
    }
}
