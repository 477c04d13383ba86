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
#include "demodulator.h"

#include <jscsim/frames.h>
#include <jscsim/toolkit.h>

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
    unsigned excess_energy;    /* a run-time warning, for QAM */
    jsc_analog_channel analog; /* in place of the constellation and `model` */
    jsc_channel_statistics statistics;
} modem_channel;

/* The variance of the noise on one axis. With `analog-iq` a value has half of the energy of its
 * complex use, and the receiver scales it back to a mean square of 1. */
static inline double modem_noise(const modem_channel *modem, double snr)
{
    return (modem->modulation == ANALOG_IQ ? 1 : 0.5) / snr;
}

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

#define MODEM_OPTIONS                                                                            \
    {MODEM_KEY(modulation, JSC_CHOICE), .choices = MODULATION_CHOICES, .fallback = "bpsk",       \
     .help = "The constellation (4-QAM is `qpsk`). For the values of a mapping, `analog` sends " \
             "one per real channel use, and `analog-iq` two per complex one"},                   \
        {.name = "labels",                                                                       \
         .type = JSC_CHOICE,                                                                     \
         .offset = offsetof(modem_channel, gray),                                                \
         .choices = "natural gray",                                                              \
         .fallback = "natural",                                                                  \
         .help = "The mapping of bits to constellation points"},                                 \
        {MODEM_KEY(snr_db, JSC_REAL), .min = -100, .max = 300, .unit = "dB", .help = "Es/N0"},   \
        {MODEM_KEY(ebn0_db, JSC_REAL), .min = -100, .max = 300, .unit = "dB",                    \
         .help = "Eb/N0 of a bit before the channel codes, in place of `snr_db`"},               \
        {MODEM_KEY(hard_ber, JSC_REAL), .min = 1e-30, .max = 0.499,                              \
         .help = "Bit error rate of uncoded hard decisions, in place of `snr_db`"},              \
        MODEM_DEMODULATOR_OPTIONS

#endif
