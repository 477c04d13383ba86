/* Square QAM, against closed forms. */
#include "tests/support/channel-rig.h"

#include <gsl/gsl_cdf.h>

#define GRAY FAIR_BITS "channel.labels=gray; "

/* The chance that noise carries an axis further than `steps` halves of the least distance. */
static double tail(unsigned points, double snr_db, bool fading, int steps)
{
    double g = pow(10, snr_db / 10) * 1.5 / (points - 1) * steps * steps;
    return fading ? (1 - sqrt(g / (1 + g))) / 2 : gsl_cdf_ugaussian_Q(sqrt(2 * g));
}

static double gray_ber(unsigned points, double snr_db, bool fading)
{
    /* The weights of the tails at 1, 3, 5, ... steps. */
    static const double of_16[7] = {3 / 4.0, 2 / 4.0, -1 / 4.0};
    static const double of_64[7] = {7 / 12.0, 6 / 12.0, -1 / 12.0, 0, 1 / 12.0, 0, -1 / 12.0};
    double ber = 0;
    for (int k = 0; k < 7; k++)
        ber += (points == 16 ? of_16 : of_64)[k] * tail(points, snr_db, fading, 2 * k + 1);
    return ber;
}

TEST(qam_error_rates_match_closed_forms)
{
    for (unsigned points = 16; points <= 64; points *= 4)
        for (int fading = 0; fading < 2; fading++) {
            const char *name = fading ? "rayleigh" : "awgn";
            for (int db = 0; db <= 14; db += 14) {
                double expected = gray_ber(points, db, fading);
                CHECK_NEAR(test_value("ber",
                                      GRAY "run.samples=6e5; run.frame=6000; channel=%s; "
                                           "channel.modulation=%uqam; channel.snr_db=%d",
                                      name, points, db),
                           expected, 6 * sqrt(expected / 6e5));
                CHECK_NEAR(test_value("channel.snr_db",
                                      GRAY "run.samples=12; channel=%s; channel.modulation=%uqam; "
                                           "channel.hard_ber=%.15g",
                                      name, points, expected),
                           db, 1e-6);
            }
        }
    CHECK_NEAR(test_value("ber", FAIR_BITS "run.samples=6e5; run.frame=6000; channel=rayleigh; "
                                           "channel.modulation=64qam; channel.hard_ber=0.2"),
               0.2, 6 * sqrt(0.2 / 6e5));
}

TEST(qam_points_lie_where_their_labels_say)
{
    for (unsigned bits = 4; bits <= 8; bits += 2) {
        size_t points = 1U << bits;
        channel_rig rig = rig_open(
            test_chain(GRAY "channel=awgn; channel.snr_db=200; channel.modulation=%zuqam", points),
            points, 1);
        for (uint32_t label = 0; label < points; label++)
            rig.sent.symbols[label] = label;
        rig_send(&rig);
        for (size_t i = 0; i < 2 * points; i++) {
            double s[4] = {0};
            for (size_t k = 0; k < bits / 2; k++)
                s[k] = i / 2 >> (bits - 1 - 2 * k - i % 2) & 1 ? -1 : 1;
            CHECK_NEAR(rig.received.reals[i],
                       bits == 4   ? s[0] * (2 - s[1]) / sqrt(10)
                       : bits == 6 ? s[0] * (4 - s[1] * (2 - s[2])) / sqrt(42)
                                   : s[0] * (8 - s[1] * (4 - s[2] * (2 - s[3]))) / sqrt(170),
                       1e-6);
        }
        rig_close(&rig);
    }
}

TEST(qam_counts_its_bits_in_ebn0_and_the_limit)
{
    /* The source has 1/2 bit of entropy a symbol, so a use must carry half of its bits. */
    const char *chain = "source=binary-markov; source.stay=0.88997213556; decoder=hard; "
                        "channel=awgn; run.frame=120; run.samples=120";
    for (unsigned bits = 4; bits <= 6; bits += 2) {
        const jsc_results *r =
            test_run("%s; channel.modulation=%uqam; channel.ebn0_db=3", chain, 1U << bits);
        CHECK_NEAR(jsc_results_number(r, 0, "channel.snr_db"), 3 + 10 * log10(bits), 1e-6);
        CHECK_NEAR(test_value("channel.capacity",
                              "%s; channel.modulation=%uqam; channel.snr_db=%.9g", chain,
                              1U << bits, jsc_results_number(r, 0, "limit_db")),
                   bits / 2.0, 1e-5);
    }
}

TEST(qam_cautions_against_favouring_the_outer_points)
{
    /* Long runs of equal bits send the two corners 0000 and 1111 of the natural labels. */
    const char *chain =
        "source=binary-markov; decoder=hard; channel=awgn; channel.snr_db=5; "
        "channel.modulation=16qam; run.frame=1000; run.samples=1e5; sweep.source.stay=0.5 0.9";
    const jsc_results *r = test_run("%s", chain);
    const char *fair = jsc_results_text(r, 0, "caution");
    const char *corners = jsc_results_text(r, 1, "caution");
    CHECK(!fair || !strstr(fair, "energy"));
    CHECK(corners && strstr(corners, "more energy"));
}
