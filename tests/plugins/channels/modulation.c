/* The channels with a waveform, against closed forms and simulated antennas. */
#include "tests/support/channel-rig.h"

#include <complex.h>
#include <gsl/gsl_cdf.h>

static double gaussian_q(double x)
{
    return gsl_cdf_ugaussian_Q(x);
}

static double rayleigh_ber(double snr)
{
    return (1 - sqrt(snr / (1 + snr))) / 2;
}

static void check_ber(const char *channel, double expected)
{
    double ber = test_value("ber", FAIR_BITS "run.samples=3e6; run.frame=6000; %s", channel);
    CHECK_NEAR(ber, expected, 6 * sqrt(expected / 3e6));
}

TEST(uncoded_error_rates_match_closed_forms)
{
    double snr = pow(10, 0.4);
    double p = gaussian_q(sqrt(snr));
    check_ber("channel=awgn; channel.snr_db=4", gaussian_q(sqrt(2 * snr)));
    check_ber("channel=awgn; channel.snr_db=4; channel.soft_bits=3", gaussian_q(sqrt(2 * snr)));
    check_ber("channel=rayleigh; channel.snr_db=4", rayleigh_ber(snr));
    check_ber("channel=rayleigh; channel.snr_db=4; channel.doppler=0.3", rayleigh_ber(snr));
    check_ber("channel=awgn; channel.snr_db=4; channel.modulation=qpsk", 1.5 * p - p * p);
    check_ber("channel=awgn; channel.snr_db=4; channel.modulation=qpsk; channel.labels=gray", p);
    check_ber("channel=rayleigh; channel.ebn0_db=4; channel.modulation=qpsk; channel.labels=gray",
              rayleigh_ber(snr));
    check_ber("channel=stbc; channel.snr_db=4",
              pow(rayleigh_ber(snr / 2), 2) * (3 - 2 * rayleigh_ber(snr / 2)));

    /* Two of Gray 8PSK's bits are decided by a line, and the third by two lines at right angles. */
    double near = gaussian_q(sqrt(2 * snr) * sin(M_PI / 8));
    double far = gaussian_q(sqrt(2 * snr) * cos(M_PI / 8));
    check_ber("channel=awgn; channel.snr_db=4; channel.modulation=8psk; channel.labels=gray",
              2 * (near + far - near * far) / 3);
}

TEST(hard_ber_sets_the_error_rate)
{
    const char *chain = FAIR_BITS "run.samples=100";
    CHECK_NEAR(test_value("channel.snr_db", "%s; channel=awgn; channel.hard_ber=1e-20", chain),
               10 * log10(pow(gsl_cdf_ugaussian_Qinv(1e-20), 2) / 2), 1e-6);
    CHECK_NEAR(test_value("channel.snr_db", "%s; channel=awgn; channel.hard_ber=0.499", chain),
               10 * log10(pow(gsl_cdf_ugaussian_Qinv(0.499), 2) / 2), 1e-6);
    CHECK_NEAR(test_value("channel.snr_db", "%s; channel=rayleigh; channel.hard_ber=0.01", chain),
               10 * log10(0.98 * 0.98 / (1 - 0.98 * 0.98)), 1e-6);
    check_ber("channel=rayleigh; channel.hard_ber=0.2; channel.modulation=8psk", 0.2);
}

TEST(points_lie_where_their_labels_say)
{
    for (unsigned gray = 0; gray < 2; gray++) {
        channel_rig rig =
            rig_open(test_chain(FAIR_BITS "channel=awgn; channel.snr_db=200; "
                                          "channel.modulation=8psk; channel.labels=%s",
                                gray ? "gray" : "natural"),
                     8, 1);
        for (uint32_t m = 0; m < 8; m++)
            rig.sent.symbols[m] = gray ? m ^ m >> 1 : m;
        rig_send(&rig);
        for (size_t m = 0; m < 8; m++) {
            CHECK_NEAR(rig.received.reals[2 * m], cos(M_PI * (double)m / 4), 1e-6);
            CHECK_NEAR(rig.received.reals[2 * m + 1], sin(M_PI * (double)m / 4), 1e-6);
        }
        rig_close(&rig);
    }
    channel_rig rig = rig_open(test_chain(FAIR_BITS "channel=awgn; channel.snr_db=200"), 20, 1);
    rig_send(&rig);
    for (size_t t = 0; t < 20; t++)
        CHECK_NEAR(rig.received.reals[t], rig.sent.symbols[t] ? 1 : -1, 1e-6);
    rig_close(&rig);
}

TEST(ebn0_counts_the_tail_and_the_bits_of_a_symbol)
{
    const char *chain = "source=binary-markov; source.stay=0.5; code=convolutional; "
                        "code.generators=7 5; code.constraint=3; channel=awgn; decoder=ml; "
                        "channel.modulation=qpsk; run.frame=10; run.samples=100";
    double offset = 10 * log10(2 * 10.0 / 24); /* results keep eight digits */
    CHECK_NEAR(test_value("channel.snr_db", "%s; channel.ebn0_db=3", chain), 3 + offset, 1e-7);
    CHECK_NEAR(test_value("channel.ebn0_db", "%s; channel.snr_db=3", chain), 3 - offset, 1e-7);
    /* Ten bits fill four symbols of 8PSK. */
    CHECK_NEAR(
        test_value("channel.snr_db",
                   "source=binary-markov; source.stay=0.5; channel=awgn; channel.modulation=8psk; "
                   "channel.ebn0_db=3; decoder=ml; run.frame=10; run.samples=100"),
        3 + 10 * log10(10.0 / 4), 1e-7);
}

static double capacity_at(const char *channel, double snr_db)
{
    const jsc_channel_model *model = test_model(
        test_chain(FAIR_BITS "%s; channel.snr_db=0", channel), PLACE_CHANNEL, JSC_CHANNEL_MODEL);
    return model->capacity_at(model->self, snr_db);
}

TEST(capacities_agree_where_channels_coincide)
{
    /* Rate 1/2 needs an Eb/N0 of 0.187 dB with BPSK. */
    CHECK_NEAR(capacity_at("channel=awgn", 0.187 - 10 * log10(2)), 0.5, 5e-5);
    for (int db = -20; db <= 20; db += 8) {
        double doubled = db + 10 * log10(2);
        CHECK_NEAR(capacity_at("channel=awgn; channel.modulation=qpsk", doubled),
                   2 * capacity_at("channel=awgn", db), 1e-5);
        CHECK_NEAR(capacity_at("channel=rayleigh; channel.modulation=qpsk", doubled),
                   2 * capacity_at("channel=rayleigh", db), 1e-5);
        CHECK_NEAR(capacity_at("channel=awgn; channel.soft_bits=7", db),
                   capacity_at("channel=awgn", db), 1e-4);
        CHECK_NEAR(capacity_at("channel=stbc; channel.soft_bits=6; channel.csi=yes", db),
                   capacity_at("channel=stbc; channel.csi=yes", db), 2e-4);
        CHECK_NEAR(capacity_at("channel=stbc; channel.transmit=1; channel.soft_bits=1", db),
                   capacity_at("channel=rayleigh; channel.soft_bits=1", db), 1e-12);
    }
}

/* ---- Antennas ---- */

enum { LEVELS = 4, PAIRS = LEVELS * LEVELS };

/* [time][antenna]: the symbol sent, counted from 1, with its sign. On real symbols the first two
 * rows and columns are Alamouti's code. */
static const int DESIGN[4][4] = {{1, 2, 3, 4}, {-2, 1, -4, 3}, {-3, 4, 1, -2}, {-4, -3, 2, 1}};

static double complex unit_gaussian(jsc_stream *random)
{
    double real = jsc_random_gaussian(random);
    return (real + I * jsc_random_gaussian(random)) * M_SQRT1_2;
}

/* Sends one codeword of random bits, and returns the noise symbols of its first and last. */
static size_t through_antennas(jsc_stream *random, int transmit, int receive, double step)
{
    double amplitude = sqrt(1.0 / transmit); /* 0 dB */
    double symbols[4] = {0};
    double combined[4] = {0};
    double power = 0;
    for (int i = 0; i < transmit; i++)
        symbols[i] = jsc_random_word(random) & 1 ? 1 : -1;
    for (int j = 0; j < receive; j++) {
        double complex gains[4];
        for (int i = 0; i < transmit; i++) {
            gains[i] = unit_gaussian(random);
            power += creal(gains[i] * conj(gains[i]));
        }
        for (int t = 0; t < transmit; t++) {
            double complex received = unit_gaussian(random);
            for (int i = 0; i < transmit; i++)
                received +=
                    copysign(amplitude, DESIGN[t][i]) * gains[i] * symbols[abs(DESIGN[t][i]) - 1];
            for (int i = 0; i < transmit; i++)
                combined[abs(DESIGN[t][i]) - 1] +=
                    copysign(1, DESIGN[t][i]) * creal(conj(gains[i]) * received);
        }
    }
    size_t pair = 0;
    for (int i = 0; i < transmit; i += transmit - 1) {
        double agreement = symbols[i] * combined[i] / (amplitude * power);
        pair = pair * LEVELS + (agreement < step) + (agreement < 0) + (agreement < -step);
    }
    return pair;
}

static size_t noise_at(const channel_rig *rig, size_t t)
{
    return rig->sent.symbols[t] ? LEVELS - 1 - rig->received.symbols[t] : rig->received.symbols[t];
}

static void check_antennas(int transmit, int receive)
{
    enum { CODEWORDS = 100000 };
    const double step = 0.6;
    size_t size = (size_t)transmit;
    jsc_stream random = test_stream(2);
    channel_rig rig =
        rig_open(test_chain(FAIR_BITS
                            "channel=stbc; channel.snr_db=0; channel.soft_bits=2; channel.step=%g; "
                            "channel.interleave=no; channel.transmit=%d; channel.receive=%d",
                            step, transmit, receive),
                 CODEWORDS * size, 1);
    double real[PAIRS] = {0};
    double ours[PAIRS] = {0};
    rig_send(&rig);
    for (size_t t = 0; t < CODEWORDS * size; t += size) {
        real[through_antennas(&random, transmit, receive, step)]++;
        ours[noise_at(&rig, t) * LEVELS + noise_at(&rig, t + size - 1)]++;
    }
    double singles[LEVELS] = {0};
    double expected[LEVELS];
    for (size_t pair = 0; pair < PAIRS; pair++) {
        CHECK_NEAR(ours[pair], real[pair], 4.5 * sqrt(ours[pair] + real[pair]));
        singles[pair % LEVELS] += real[pair];
    }
    for (uint32_t y = 0; y < LEVELS; y++)
        expected[y] = rig.model->likelihood(rig.model->self,
                                            &(jsc_use){.sent = (uint32_t[]){0}, .received = &y});
    check_counts(singles, expected, LEVELS);
    rig_close(&rig);
}

TEST(stbc_agrees_with_simulated_antennas)
{
    check_antennas(2, 1);
    check_antennas(2, 2);
    check_antennas(4, 1);
}
