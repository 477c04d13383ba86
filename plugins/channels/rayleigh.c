/* PSK or QAM over flat Rayleigh fading: r = a s + n on each axis, with E[a^2] = 1.
 *
 * This file draws the fades a, either independent or with Clarke's correlation
 * (lib/modem/clarke.h). The modulation, the noise and the likelihoods are those of
 * lib/modem/modem.h. */
#include "lib/modem/clarke.h"

#include "lib/modem/modulated-channel.h"
#include "lib/modem/transmission.h"

#include <jscsim/toolkit.h>

#include <math.h>
#include <stdio.h>

typedef struct {
    modem_channel modem;
    double doppler;
    const clarke_generator *clarke; /* NULL for independent fades */
    char advice[200];
} rayleigh;

static const jsc_option options[] = {
    MODEM_OPTIONS,
    {DOPPLER_OPTION(rayleigh),
     .help = "Largest Doppler shift times the symbol time; unless set, the fades are independent"},
    {0},
};

/* With correlated fades and a quantized output, the decoder does not see the fades, so the channel
 * has memory that the model leaves out. The capacity of the memoryless model would be too low to be
 * a bound, so none is given. */
static void mark_model_incomplete(rayleigh *channel)
{
    modem_channel *modem = &channel->modem;
    snprintf(channel->advice, sizeof channel->advice,
             "set `plugin = nbndc-qb` with `doppler = %g`, a `max_memory` such as 3, and this "
             "channel's `snr_db`, `soft_bits` and `step`",
             channel->doppler);
    modem->model.incomplete = channel->advice;
    modem->model.capacity = NULL;
    modem->model.capacity_at = NULL;
}

/* Errors come while the gain is below rho = 1 / sqrt(Es/N0). By Rice's formula for level crossings,
 * such a fade lasts (exp(rho^2) - 1) / (rho doppler sqrt(2 pi)) uses on average. A quarter of the
 * decisions in it are wrong, since its chance is rho^2 and the error rate rho^2 / 4. */
static void publish_bursts(const rayleigh *channel, jsc_host *host)
{
    double rho = fmin(1, pow(10, -channel->modem.snr_db / 20));
    jsc_error_bursts *bursts = JSC_NEW(host, jsc_error_bursts, 1);
    *bursts =
        (jsc_error_bursts){expm1(rho * rho) / (rho * channel->doppler * sqrt(2 * M_PI)), 0.25};
    jsc_publish(host, JSC_ERROR_BURSTS, bursts);
}

static const char *design(void *self, jsc_host *host)
{
    rayleigh *channel = self;
    channel->modem.paths = 1;
    modem_design(&channel->modem, host);
    if (!isnan(channel->doppler))
        channel->clarke = clarke_design(host, channel->doppler);
    if (channel->clarke && channel->modem.soft_bits)
        mark_model_incomplete(channel);
    if (channel->clarke)
        publish_bursts(channel, host);
    return modem_publish(&channel->modem, host);
}

static size_t scratch(const void *self, size_t length, unsigned lanes)
{
    const rayleigh *channel = self;
    return modem_scratch(self, length, lanes) +
           (channel->clarke ? clarke_scratch(channel->clarke, length, lanes)
                            : length * lanes * sizeof(float));
}

static void transmit(const void *self, jsc_work *work, const jsc_signal *sent, jsc_signal *received)
{
    const rayleigh *channel = self;
    /* The scratch memory holds the buffers of modem_transmit(), and then those of the fades. */
    void *fade_scratch = (char *)work->scratch + modem_scratch(self, sent->length, sent->lanes);
    const float *fades = fade_scratch;
    if (channel->clarke)
        fades = clarke_fades(channel->clarke, work->stream, sent->length, fade_scratch);
    else
        modem_fades(&channel->modem, work->stream, 1, sent->length, NULL, fade_scratch);
    modem_transmit(&channel->modem, work, sent, fades, received);
}

JSC_PLUGIN(
        .kind = JSC_CHANNEL, .name = "rayleigh",
        .summary = "PSK, QAM or real values over Rayleigh fading, independent or correlated",
        .details =
            "As `awgn`, with a complex Gaussian gain `g` of unit power, whose phase the receiver "
            "removes:\n\n"
            "    r = |g| s + n\n\n"
            "Unquantized, the output is `r` (one value, or I and Q) and then `|g|`, and `capacity` "
            "is the mean over the fades. With `soft_bits`, for BPSK only, it is the level of `r` "
            "alone: the discrete fading channel of Shahidi, Alajaji and Linder, \"MAP detection "
            "and robust lossy coding over soft-decision correlated fading channels\".\n\n"
            "With `doppler`, the gains of a frame are a stationary Gaussian process with Clarke's "
            "autocorrelation at a lag of `k` uses,\n\n"
            "    J0(2 pi doppler k)\n\n"
            "to within 0.003 up to a lag of `10 / doppler`, and 0.03 beyond, where it dies out "
            "sooner. Frames are independent. With both `doppler` and `soft_bits` the channel has "
            "no finite-state model and reports no capacity; every decoder but `hard` then needs a "
            "fitted `nbndc-qb` under `[decoder_channel]`.",
        .example = "snr_db=5", .flags = JSC_BATCH, .options = options,
        .state_size = sizeof(rayleigh), .configure = modem_configure, .design = design,
        .report = modem_report, .scratch = scratch, .process = transmit);
