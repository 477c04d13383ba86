/* PSK and QAM over Gaussian noise, with or without fading: what `awgn`, `rayleigh` and `stbc`
 * share. On each axis (I, or I and Q) the matched filter gives
 *
 *     r = a s + n
 *
 * where s is a constellation point of unit mean energy, and n has variance N0 / 2 = 1 / (2 snr).
 * The receiver is coherent, so the fade a is the magnitude of the channel's gain; without fading it
 * is 1. */
#ifndef MODEM_H
#define MODEM_H

#include "constellation.h"

#include "soft-decision.h"

/* Make it the first member of the plugin's state: the options and callbacks below rely on that. */
typedef struct {
    /* The keys. */
    unsigned modulation; /* a modulation_kind */
    unsigned gray, soft_bits;
    double snr_db, ebn0_db, hard_ber, step;

    /* Set by the plugin: the diversity order, which is the number of independent Rayleigh paths
     * whose powers add. It is 0 without fading. */
    unsigned paths;

    /* Set by modem_prepare() and modem_quantize(). */
    double snr; /* Es/N0, linear */
    constellation signals;
    float thresholds[1U << MOST_SOFT_BITS];
    double level_probability[1U << MOST_SOFT_BITS]; /* P(level | bit 0) */
    jsc_channel_model model;
    unsigned excess_energy;    /* a doubt, for QAM */
    jsc_analog_channel analog; /* in place of the constellation and `model` */
} modem_channel;

#define MODEM_KEY(key, kind) .name = #key, .type = (kind), .offset = offsetof(modem_channel, key)

#define MODEM_DEMODULATOR_OPTIONS                                                              \
    {MODEM_KEY(soft_bits, JSC_COUNT), .min = 1, .max = MOST_SOFT_BITS,                         \
     .help = "Bits of the BPSK demodulator's output; 1 is a hard decision; unless set, the "   \
             "output is not quantized"},                                                       \
    {                                                                                          \
        MODEM_KEY(step, JSC_REAL),                                                             \
            .min = 1e-12, .max = 1e6,                                                          \
            .help = "Distance between the demodulator's thresholds; unless set, the one that " \
                    "maximises the capacity"                                                   \
    }

#define MODEM_OPTIONS                                                                              \
    {MODEM_KEY(modulation, JSC_CHOICE), .choices = MODULATION_CHOICES, .fallback = "bpsk",         \
     .help = "The constellation (4-QAM is `qpsk`), or `analog` for the real values of a mapping"}, \
        {.name = "labels",                                                                         \
         .type = JSC_CHOICE,                                                                       \
         .offset = offsetof(modem_channel, gray),                                                  \
         .choices = "natural gray",                                                                \
         .fallback = "natural",                                                                    \
         .help = "The mapping of bits to constellation points"},                                   \
        {MODEM_KEY(snr_db, JSC_REAL), .min = -100, .max = 300, .unit = "dB", .help = "Es/N0"},     \
        {MODEM_KEY(ebn0_db, JSC_REAL), .min = -100, .max = 300, .unit = "dB",                      \
         .help = "Eb/N0 of a bit before the channel codes, in place of `snr_db`"},                 \
        {MODEM_KEY(hard_ber, JSC_REAL), .min = 1e-30, .max = 0.499,                                \
         .help = "Bit error rate of uncoded hard decisions, in place of `snr_db`"},                \
        MODEM_DEMODULATOR_OPTIONS

/* ---- A whole channel with MODEM_OPTIONS, and one path at most ---- */

const char *modem_configure(void *self, jsc_host *host);
/* Works out the SNR and the step from the keys, and fills the model; then publishes it. */
void modem_design(modem_channel *modem, jsc_host *host);
const char *modem_publish(const modem_channel *modem, jsc_host *host);
void modem_report(const void *self, jsc_host *host);

/* ---- The parts, for a channel that combines them in its own way ---- */

/* Refuses a step without soft bits. */
const char *modem_check_step(const modem_channel *modem, jsc_host *host);

/* Builds the constellation, and fills all of `model` but its capacities. The output is unquantized:
 * r on each axis and then, with fading, the fade. */
void modem_prepare(modem_channel *modem);
/* The two likelihoods of that output, for a jsc_channel_model. */
double modem_likelihood(const void *self, const jsc_use *use);
void modem_log_likelihoods(const void *self, const jsc_signal *received, size_t first, size_t count,
                           float *out);
/* Changes `model` to the discrete output of a soft-decision demodulator with this input. */
void modem_quantize(modem_channel *modem, jsc_host *host, const demodulator_input *input);

/* Draws `count` independent fades a lane. The square of each is `power` times the sum of `paths`
 * exponential variates of mean 1. With several paths, `spare` needs as much room as `fades`. */
void modem_fades(const modem_channel *modem, jsc_stream *stream, float power, size_t count,
                 float *spare, float *fades);

/* Bytes of scratch that the next two use: two rows of `length` values a lane. */
size_t modem_scratch(const void *self, size_t length, unsigned lanes);
/* Returns r on one axis, at the start of the scratch memory. `fades` is NULL without fading. */
float *modem_receive(const modem_channel *modem, jsc_work *work, const jsc_signal *sent,
                     const float *fades, unsigned axis);
/* Sends a frame, and writes the output that `model` describes. */
void modem_transmit(const modem_channel *modem, jsc_work *work, const jsc_signal *sent,
                    const float *fades, jsc_signal *received);

/* Copies `values` into component `component` of `out`, which has `width` components a use. */
void modem_write_component(const float *values, unsigned component, unsigned width,
                           jsc_signal *out);

/* ---- Theory; each `snr` is linear, and that of one path ---- */

/* The expectation, over the fading, of a bounded function of the instantaneous SNR. */
double modem_fading_average(double (*function)(double snr, const void *context),
                            const void *context, unsigned paths, double snr);
/* The mutual information in bits a use, for equiprobable points and a receiver that knows the
 * fades. */
double modem_capacity(const modem_channel *modem, double snr);
/* The same for one real axis with a Gaussian input, and one path at most. */
double modem_analog_capacity(const void *self);
/* The Es/N0, in dB, at which uncoded hard decisions have this bit error rate. */
double modem_snr_db_for_ber(const modem_channel *modem, double ber);

#endif
