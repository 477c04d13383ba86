/* A binary symmetric channel with one fault, chosen by -DFAULT=..., for the loader and for
 * `jscsim test-plugin` to find. */
#include <jscsim/toolkit.h>

#include <stdlib.h>
#include <string.h>

enum {
    NONE,
    MODEL,
    MEMORY,
    SUM,
    NEGATIVE,
    GLOBAL,
    UNWRITTEN,
    OVERRUN,
    BATCH,
    CRASH,
    DEFAULT,
    NEWER,
    DUPLICATE,
    LOW_CAPACITY,
    HIGH_CAPACITY,
    NEXT_LANE
};
#ifndef FAULT
#define FAULT NONE
#endif
static const int fault = FAULT;

void no_such_function(void);

typedef struct {
    double crossover;
    jsc_channel_model model;
} state;

static const jsc_option options[] = {
    {.name = "crossover",
     .type = JSC_REAL,
     .offset = offsetof(state, crossover),
     .fallback = FAULT - DEFAULT ? "0.1" : "10",
     .min = 0,
     .max = 1,
     .help = "Probability of a flip"},
    {0},
};

static void transmit(const void *self, jsc_work *work, const jsc_signal *sent, jsc_signal *received)
{
    static unsigned calls;
    double crossover = ((const state *)self)->crossover * (fault == MODEL ? 1.1 : 1);
    bool flip = false;
    for (size_t t = fault == UNWRITTEN; t < sent->length * sent->lanes; t++) {
        if (fault != MEMORY || t % 2 == 0)
            flip = jsc_random_uniform(work->stream) < crossover;
        received->symbols[t] = sent->symbols[t] ^ flip ^ (fault == GLOBAL && calls++ % 1001 == 0);
    }
    if (fault == OVERRUN && sent->length % 2)
        received->symbols[sent->length] = 0;
    if (fault == NEXT_LANE)
        memset(received->symbols + sent->length, 0, sent->length * sizeof *received->symbols);
    if (fault == CRASH && sent->length == 1)
        abort();
#ifdef CALLS_UNDEFINED
    no_such_function();
#endif
}

static double likelihood(const void *self, const jsc_use *use)
{
    double crossover = ((const state *)self)->crossover;
    if (fault == NEGATIVE)
        crossover = -crossover;
    return use->received[0] != use->sent[0] ? crossover : fault == SUM ? 1 : 1 - crossover;
}

/* That of the default crossover is 0.531. */
static double capacity(const void *self)
{
    (void)self;
    return fault == LOW_CAPACITY ? 0.05 : fault == HIGH_CAPACITY ? 0.6 : 0.531;
}

static const char *design(void *self, jsc_host *host)
{
    state *channel = self;
    channel->model = (jsc_channel_model){.self = self,
                                         .inputs = 2,
                                         .output.alphabet = 2,
                                         .likelihood = likelihood,
                                         .capacity = capacity};
    return jsc_publish_channel(host, &channel->model);
}

JSC_EXPORT const jsc_plugin jsc_plugin_entry = {.abi = FAULT - NEWER ? JSC_ABI : JSC_ABI + 1,
                                                .size = sizeof(jsc_plugin),
                                                .kind = JSC_CHANNEL,
                                                .name = FAULT - DUPLICATE ? "wrong" : "bsc",
                                                .summary = "A channel with a fault",
                                                .flags = FAULT - BATCH ? 0 : JSC_BATCH,
                                                .options = options,
                                                .state_size = sizeof(state),
                                                .design = design,
                                                .process = transmit};
