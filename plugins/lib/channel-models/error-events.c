#include "error-events.h"

#include "single-use.h"

#include <math.h>

enum { LONGEST_MEMORY = 16, WIDEST_OUTPUT = 16, MOST_CALLS = 1 << 20 };

/* Where nothing is known of the errors inside a burst; it is about that of a deep fade. */
static const double USUAL_BURST_ERROR_RATE = 0.25;

static unsigned hidden_states(const jsc_channel_model *model)
{
    return model->hidden ? model->hidden : 1;
}

static bool can_be_summed(const jsc_channel_model *model)
{
    return model->output.alphabet && model->memory <= LONGEST_MEMORY &&
           pow(hidden_states(model), 2) * model->inputs * model->output.alphabet <= MOST_CALLS;
}

static uint32_t likeliest_input(const jsc_channel_model *single, uint32_t output)
{
    uint32_t choice = 0;
    double best = -1;
    for (uint32_t input = 0; input < single->inputs; input++) {
        double value =
            single->likelihood(single->self, &(jsc_use){.sent = &input, .received = &output});
        choice = value > best ? input : choice;
        best = fmax(best, value);
    }
    return choice;
}

/* The chance that a use in hidden state `state` is decided wrongly, for equally likely inputs. */
static double error_rate_in(const jsc_channel_model *model, const uint32_t *decisions,
                            unsigned state)
{
    double sum = 0;
    for (uint32_t input = 0; input < model->inputs; input++)
        for (uint32_t output = 0; output < model->output.alphabet; output++)
            for (unsigned next = 0; decisions[output] != input && next < hidden_states(model);
                 next++)
                sum += model->likelihood(model->self,
                                         &(jsc_use){0, &input, &output, NULL, state, next});
    return sum / model->inputs;
}

/* The chance that a hidden state lasts for another use. A real output is taken at 0. */
static double stay_in(const jsc_channel_model *model, unsigned state)
{
    static const float zeros[WIDEST_OUTPUT] = {0};
    double stay = 0;
    double all = 0;
    uint32_t input = 0;
    for (uint32_t output = 0; output < jsc_max(model->output.alphabet, 1); output++)
        for (unsigned next = 0; next < model->hidden; next++) {
            double value =
                model->likelihood(model->self, &(jsc_use){0, &input, &output, zeros, state, next});
            stay += next == state ? value : 0;
            all += value;
        }
    return all > 0 ? stay / all : 0;
}

/* A kind of burst, and the share of the uses that lie in one. */
typedef struct {
    jsc_error_bursts burst;
    double share;
} bursts;

/* Keeps the kind that adds the most to the variance of the number of errors. */
static void consider(bursts *worst, bursts kind, double frame)
{
    kind.burst.uses = fmin(kind.burst.uses, frame);
    if (kind.share * kind.burst.uses * pow(kind.burst.error_rate, 2) >
        worst->share * worst->burst.uses * pow(worst->burst.error_rate, 2))
        *worst = kind;
}

/* The chance of an error, after nothing but errors for as long as the channel remembers. */
static double persistence(const jsc_channel_model *model, const uint32_t *decisions)
{
    uint32_t sent[LONGEST_MEMORY + 1] = {0};
    uint32_t received[LONGEST_MEMORY + 1] = {0};
    double again = 0;
    for (unsigned past = 0; past <= model->memory; past++) {
        uint32_t likeliest = 0;
        double best = 0;
        memmove(received + 1, received, LONGEST_MEMORY * sizeof *received);
        again = 0;
        for (received[0] = 0; received[0] < model->output.alphabet; received[0]++) {
            double value = decisions[received[0]]
                               ? model->likelihood(model->self, &(jsc_use){past, sent, received})
                               : 0;
            again += value;
            likeliest = value > best ? received[0] : likeliest;
            best = fmax(best, value);
        }
        if (!(again > 0))
            break;
        received[0] = likeliest;
    }
    return again;
}

static double study_discrete(jsc_host *host, const jsc_channel_model *model, bursts *worst)
{
    jsc_channel_model single = without_memory(model);
    uint32_t *decisions = JSC_NEW(host, uint32_t, model->output.alphabet);
    double frame = (double)host->uses;
    double rate = 0;
    for (uint32_t output = 0; output < model->output.alphabet; output++)
        decisions[output] = likeliest_input(&single, output);
    for (unsigned state = 0; state < hidden_states(model); state++) {
        double inside = error_rate_in(model, decisions, state);
        rate += (model->hidden > 1 ? model->initial[state] : 1) * inside;
        if (model->hidden > 1 && model->initial[state] < 0.5)
            consider(worst,
                     (bursts){{1 / (1 - stay_in(model, state)), inside}, model->initial[state]},
                     frame);
    }
    if (model->memory && model->hidden < 2)
        consider(worst, (bursts){{1 / fmax(0, 1 - persistence(model, decisions)), 1}, rate}, frame);
    jsc_free(host, decisions);
    return rate;
}

/* A decision is wrong with a chance of at most half the equivocation (Hellman and Raviv,
 * "Probability of error, equivocation, and the Chernoff bound"). With interference between
 * uses the capacity says too little of one use, and may itself be only a bound. */
static double study_by_capacity(const jsc_host *host, const jsc_channel_model *model, bursts *worst)
{
    for (unsigned state = 0;
         model->hidden > 1 && model->output.width <= WIDEST_OUTPUT && state < model->hidden;
         state++)
        if (model->initial[state] < 0.5)
            consider(worst,
                     (bursts){{1 / (1 - stay_in(model, state)), USUAL_BURST_ERROR_RATE},
                              model->initial[state]},
                     (double)host->uses);
    double equivocation =
        model->capacity && !model->memory ? log2(model->inputs) - model->capacity(model->self) : 1;
    return fmax(0, fmin(1, equivocation) / 2);
}

double uses_per_input(jsc_host *host)
{
    const jsc_channel_uses *model = jsc_model(host, JSC_CHANNEL, 0, JSC_CHANNEL_USES);
    return model ? model->uses(model->self, (double)host->uses) / (double)host->uses : 1;
}

void expect_per_input(jsc_host *host, unsigned column, jsc_rare_event event)
{
    event.rate /= uses_per_input(host);
    jsc_expect(host, column, &event);
}

channel_errors channel_errors_of(jsc_host *host)
{
    const jsc_channel_model *model = jsc_model(host, JSC_CHANNEL, 0, JSC_CHANNEL_MODEL);
    const jsc_error_bursts *published = jsc_model(host, JSC_CHANNEL, 0, JSC_ERROR_BURSTS);
    double frame = (double)host->uses;
    const jsc_channel_statistics *statistics =
        jsc_model(host, JSC_CHANNEL, 0, JSC_CHANNEL_STATISTICS);
    if (statistics && statistics->loss && statistics->block >= frame)
        return (channel_errors){.burst_rate = statistics->loss(statistics->self, frame) / frame,
                                .burst_share = 1,
                                .burst_error_rate = 0.5,
                                .lost_frames = true};
    bursts worst = {0};
    channel_errors errors = {!model                 ? 0.5
                             : can_be_summed(model) ? study_discrete(host, model, &worst)
                                                    : study_by_capacity(host, model, &worst)};
    /* Memory of which nothing is said may last for a whole frame. */
    jsc_error_bursts burst =
        published ? *published : (jsc_error_bursts){frame, USUAL_BURST_ERROR_RATE};
    if (published || (model && model->incomplete))
        consider(&worst, (bursts){burst, fmin(1, errors.rate / burst.error_rate)}, frame);
    if (worst.burst.uses * worst.burst.error_rate < 2)
        return errors;
    /* A frame starts afresh, and so may start inside a burst. */
    errors.burst_rate =
        worst.share * (1 / worst.burst.uses + (worst.burst.uses < frame ? 1 / frame : 0));
    /* Lengths vary, and the burst that an error lies in is on average twice as long as the mean. */
    errors.burst_share = fmin(1, 2 * worst.burst.uses / frame);
    errors.burst_error_rate = worst.burst.error_rate;
    return errors;
}
