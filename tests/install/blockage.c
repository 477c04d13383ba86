/* A user's channel: it carries two bits per channel use without error, but one frame in ten is
 * blocked. */
#include <jscsim/frames.h>
#include <jscsim/toolkit.h>

#include <math.h>

static const double BLOCKED = 0.1;

static double likelihood(const void *self, const jsc_use *use)
{
    (void)self;
    return use->received[0] == 2 ? BLOCKED : (1 - BLOCKED) * (use->received[0] == use->sent[0]);
}

static double capacity(const void *self)
{
    (void)self;
    return 2 * (1 - BLOCKED);
}

static double frame_capacity(const void *self, double share)
{
    (void)self;
    return share <= BLOCKED ? 0 : 2;
}

static double uses(const void *self, double bits)
{
    (void)self;
    return bits / 2;
}

static const jsc_channel_model model = {
    .inputs = 2, .output.alphabet = 3, .likelihood = likelihood, .capacity = capacity};
static const jsc_channel_statistics statistics = {.block = INFINITY,
                                                  .frame_capacity = frame_capacity};
static const jsc_channel_uses pairs = {.uses = uses};
static const jsc_error_bursts bursts = {INFINITY, 0.5};

static const char *design(void *self, jsc_host *host)
{
    jsc_declare_losses(host, self);
    jsc_publish(host, JSC_CHANNEL_USES, &pairs);
    jsc_publish(host, JSC_CHANNEL_STATISTICS, &statistics);
    jsc_publish(host, JSC_ERROR_BURSTS, &bursts);
    return jsc_publish_channel(host, &model);
}

static void transmit(const void *self, jsc_work *work, const jsc_signal *in, jsc_signal *out)
{
    jsc_stream of_frame = jsc_fade_stream(work->stream);
    bool blocked = jsc_random_uniform(&of_frame) < BLOCKED;
    for (size_t t = 0; t < in->length; t++)
        out->symbols[t] = blocked ? 2 : in->symbols[t];
    if (work->tallies)
        jsc_tally(work, *(const unsigned *)self, 0, blocked, 1);
}

JSC_PLUGIN(.kind = JSC_CHANNEL, .name = "blockage", .summary = "Blocks one frame in ten",
           .state_size = sizeof(unsigned), .design = design, .process = transmit);
