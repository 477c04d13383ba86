/* From the keys of a modulated channel to its model. */
#include "modulated-channel.h"

#include "capacity-and-ber.h"
#include "likelihoods.h"
#include "soft-decision.h"

#include <jscsim/toolkit.h>

#include <assert.h>
#include <math.h>

const char *modem_check_step(const modem_channel *modem, jsc_host *host)
{
    if (!isnan(modem->step) && !modem->soft_bits)
        return jsc_fail(host, "step", "the output is not quantized; set `soft_bits` as well");
    if (!isnan(modem->step) && modem->soft_bits == 1)
        jsc_note(host, "step has no effect with one soft bit");
    return NULL;
}

const char *modem_configure(void *self, jsc_host *host)
{
    modem_channel *modem = self;
    if (is_analog(modem->modulation) && !(isnan(modem->ebn0_db) && isnan(modem->hard_ber)))
        return jsc_fail(host, isnan(modem->ebn0_db) ? "hard_ber" : "ebn0_db",
                        "`modulation = %s` sends no bits; give `snr_db` in its place",
                        modem->modulation == ANALOG ? "analog" : "analog-iq");
    if (!isnan(modem->snr_db) + !isnan(modem->ebn0_db) + !isnan(modem->hard_ber) != 1)
        return jsc_fail(host, isnan(modem->snr_db) && !isnan(modem->ebn0_db) ? "ebn0_db" : "snr_db",
                        "give exactly one of `snr_db`, `ebn0_db` and `hard_ber`; `none` unsets one "
                        "that is inherited");
    if (modem->soft_bits && modem->modulation != BPSK)
        return jsc_fail(host, "soft_bits",
                        "the demodulator quantizes one axis, so it needs `modulation = bpsk`; "
                        "leave the key out for any other modulation");
    if (modem->gray && (modem->modulation == BPSK || is_analog(modem->modulation)))
        jsc_note(host, "labels has no effect on %s",
                 modem->modulation == BPSK ? "BPSK" : "an analog input");
    return modem_check_step(modem, host);
}

/* ---- The model ---- */

void modem_prepare(modem_channel *modem)
{
    modem->snr = pow(10, modem->snr_db / 10);
    modem->signals = constellation_of(modem->modulation, modem->gray);
    modem->model = (jsc_channel_model){.self = modem,
                                       .inputs = modem->signals.points,
                                       .output.width = modem->signals.axes + (modem->paths > 0),
                                       .likelihood = modem_likelihood,
                                       .log_likelihoods = modem_log_likelihoods};
}

static double level_likelihood(const void *self, const jsc_use *use)
{
    const modem_channel *modem = self;
    uint32_t top = modem->model.output.alphabet - 1;
    return modem->level_probability[use->sent[0] ? top - use->received[0] : use->received[0]];
}

static double level_capacity(const void *self)
{
    const modem_channel *modem = self;
    return soft_capacity(modem->level_probability, modem->soft_bits);
}

void modem_quantize(modem_channel *modem, jsc_host *host, const demodulator_input *input)
{
    assert(modem->signals.points == 2);
    double step = soft_design(input, modem->soft_bits, modem->step, modem->level_probability);
    soft_thresholds(modem->soft_bits, step, modem->thresholds);
    if (modem->soft_bits > 1)
        jsc_fact(host, "step", step);
    modem->model.output = (jsc_port){.alphabet = 1U << modem->soft_bits};
    modem->model.likelihood = level_likelihood;
    modem->model.log_likelihoods = NULL;
    modem->model.capacity = level_capacity;
}

static demodulator_input demodulator_input_of(const modem_channel *modem, const double *snr)
{
    return modem->paths ? soft_rayleigh_input(snr) : soft_awgn_input(snr);
}

static double capacity_at(const void *self, double snr_db)
{
    const modem_channel *modem = self;
    double snr = pow(10, snr_db / 10);
    demodulator_input input = demodulator_input_of(modem, &snr);
    return modem->soft_bits ? soft_capacity_at_step(&input, modem->soft_bits, modem->step)
                            : modem_capacity(modem, snr);
}

static double capacity(const void *self)
{
    return capacity_at(self, ((const modem_channel *)self)->snr_db);
}

/* Es/N0 less Eb/N0, in dB: the information bits of a symbol. */
static double bits_per_symbol_db(const modem_channel *modem, jsc_host *host)
{
    return 10 * log10(modem->signals.bits * jsc_code_rate(host));
}

static double dispersion(const void *self)
{
    const modem_channel *modem = self;
    return modem_dispersion(modem, modem->snr);
}

/* The last use of an odd frame is half empty. */
static double complex_uses(const void *self, double inputs)
{
    (void)self;
    return ceil(inputs / 2);
}

static void design_analog(modem_channel *modem, jsc_host *host)
{
    static const jsc_channel_uses pairs = {.uses = complex_uses};
    if (modem->modulation == ANALOG_IQ)
        jsc_publish(host, JSC_CHANNEL_USES, &pairs);
    modem->snr = pow(10, modem->snr_db / 10);
    modem->signals.axes = 1;
    modem->model.output.width = 1 + modem->paths;
    modem->analog = (jsc_analog_channel){.self = modem,
                                         .noise = modem_noise(modem, modem->snr),
                                         .fading = modem->paths > 0,
                                         .capacity = capacity};
}

void modem_design(modem_channel *modem, jsc_host *host)
{
    modem->statistics.self = modem;
    if (!modem->soft_bits && !(is_analog(modem->modulation) && modem->paths))
        modem->statistics.dispersion = dispersion;
    if (is_analog(modem->modulation)) {
        design_analog(modem, host);
        return;
    }
    modem->signals = constellation_of(modem->modulation, modem->gray);
    host->takes_bits = modem->signals.bits;
    if (!isnan(modem->ebn0_db))
        modem->snr_db = modem->ebn0_db + bits_per_symbol_db(modem, host);
    if (!isnan(modem->hard_ber))
        modem->snr_db = modem_snr_db_for_ber(modem, modem->hard_ber);
    if (!jsc_given(host, "snr_db"))
        jsc_fact(host, "snr_db", modem->snr_db);
    modem_prepare(modem);
    modem->model.capacity = capacity;
    modem->model.capacity_at = capacity_at;
    demodulator_input input = demodulator_input_of(modem, &modem->snr);
    if (modem->soft_bits)
        modem_quantize(modem, host, &input);
    /* An encoder that favours the outer points is in effect given a higher SNR, and may then beat
     * the bounds. Equally likely points stay below this excess in a run of a few hundred. */
    if (modem->signals.levels)
        modem->excess_energy =
            jsc_doubt(host, "the points sent have over 10% more energy than the SNR assumes", 1.1);
}

const char *modem_publish(const modem_channel *modem, jsc_host *host)
{
    jsc_publish(host, JSC_CHANNEL_STATISTICS, &modem->statistics);
    return is_analog(modem->modulation) ? jsc_publish_analog_channel(host, &modem->analog)
                                        : jsc_publish_channel(host, &modem->model);
}

/* Whether the channel gets the bits of a binary code. A trellis code that adds one bit to each
 * symbol is trellis-coded modulation, for which natural labels are meant. */
static bool follows_binary_code(const modem_channel *modem, jsc_host *host)
{
    for (unsigned c = host->codes; c--;) {
        const jsc_code_trellis *code = jsc_model(host, JSC_CODE, c, JSC_CODE_TRELLIS);
        if (code && code->input_bits > 1 && code->output_bits == modem->signals.bits)
            return false;
        if (jsc_model(host, JSC_CODE, c, JSC_SOFT_CODE) ||
            (code && (code->output_bits > code->input_bits)))
            return true;
    }
    return false;
}

void modem_report(const void *self, jsc_host *host)
{
    const modem_channel *modem = self;
    if (!is_analog(modem->modulation))
        jsc_fact(host, "ebn0_db",
                 jsc_given(host, "ebn0_db") ? modem->ebn0_db
                                            : modem->snr_db - bits_per_symbol_db(modem, host));
    if (modem->signals.bits > 2 && !modem->gray && follows_binary_code(modem, host))
        jsc_note(host, "natural labels after a binary code cost about 1.5 dB against Gray labels "
                       "with soft decoding; set `labels = gray`");
    modem_report_uses(modem, host);
}

void modem_report_uses(const modem_channel *modem, jsc_host *host)
{
    bool real = modem->modulation == BPSK || modem->modulation == ANALOG;
    jsc_text_fact(host, "uses", real ? "real" : "complex");
    jsc_place_last(host, "uses");
}
