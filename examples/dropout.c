/* A channel with memory: the signal drops out in bursts, and the receiver then sees noise. */
#include <jscsim/toolkit.h>

enum { CLEAR, DROPPED };

typedef struct {
    double onset, recovery;
    double initial[2];
    jsc_channel_model model;
} dropout;

static const jsc_option options[] = {
    {.name = "onset",
     .type = JSC_REAL,
     .offset = offsetof(dropout, onset),
     .fallback = "0.01",
     .min = 0,
     .max = 1,
     .help = "Probability that a dropout starts after a clear channel use"},
    {.name = "recovery",
     .type = JSC_REAL,
     .offset = offsetof(dropout, recovery),
     .fallback = "0.2",
     .min = 0,
     .max = 1,
     .open_min = true,
     .help = "Probability that a dropout ends after a channel use"},
    {0},
};

static double change(const dropout *channel, unsigned state)
{
    return state == CLEAR ? channel->onset : channel->recovery;
}

static void transmit(const void *self, jsc_work *work, const jsc_signal *sent, jsc_signal *received)
{
    const dropout *channel = self;
    unsigned state = jsc_random_uniform(work->stream) < channel->initial[DROPPED];
    for (size_t t = 0; t < sent->length; t++) {
        received->symbols[t] =
            state == CLEAR ? sent->symbols[t] : jsc_random_below(work->stream, 2);
        state ^= jsc_random_uniform(work->stream) < change(channel, state);
    }
}

/* P(received, next state | sent, state). */
static double likelihood(const void *self, const jsc_use *use)
{
    double output = use->state == CLEAR ? use->received[0] == use->sent[0] : 0.5;
    double changes = change(self, use->state);
    return output * (use->next == use->state ? 1 - changes : changes);
}

static const char *design(void *self, jsc_host *host)
{
    dropout *channel = self;
    channel->initial[DROPPED] = channel->onset / (channel->onset + channel->recovery);
    channel->initial[CLEAR] = 1 - channel->initial[DROPPED];
    channel->model = (jsc_channel_model){.self = self,
                                         .inputs = 2,
                                         .output.alphabet = 2,
                                         .hidden = 2,
                                         .initial = channel->initial,
                                         .likelihood = likelihood};
    return jsc_publish_channel(host, &channel->model);
}

JSC_PLUGIN(.kind = JSC_CHANNEL, .name = "dropout", .summary = "Bursts in which the signal is lost",
           .options = options, .state_size = sizeof(dropout), .design = design,
           .process = transmit);
