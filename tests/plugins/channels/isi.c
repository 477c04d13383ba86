/* The channel with intersymbol interference, and decoders that assume far too high an SNR on it. */
#include "tests/support/channel-rig.h"

#include "tests/support/exhaustive.h"

#define ISI "channel=isi; channel.taps=2 -2 1; "
#define ASSUMING_40_DB \
    "decoder_channel=isi; decoder_channel.taps=2 -2 1; decoder_channel.snr_db=40; "

static const double TAPS[3] = {2 / 3.0, -2 / 3.0, 1 / 3.0};

/* The mean of output t, where bit t + 2 of `bits` is input t, and bits 0 and 1 precede the frame.
 */
static double mean_of(uint32_t bits, size_t t)
{
    double mean = 0;
    for (size_t k = 0; k < 3; k++)
        mean += bits >> (t + 2 - k) & 1 ? TAPS[k] : -TAPS[k];
    return mean;
}

TEST(isi_is_a_stationary_filter_in_noise_of_the_stated_power)
{
    enum { LENGTH = 6, ROUNDS = 2000, FRAMES = ROUNDS * JSC_LANES };
    const uint32_t bits = 0xb4;
    channel_rig rig = rig_open(test_chain(FAIR_BITS ISI "channel.snr_db=3"), LENGTH, JSC_LANES);
    double sums[LENGTH][2] = {{0}};
    for (size_t i = 0; i < (size_t)LENGTH * JSC_LANES; i++)
        rig.sent.symbols[i] = bits >> (i / JSC_LANES + 2) & 1;
    for (int round = 0; round < ROUNDS; round++) {
        rig_send(&rig);
        for (size_t i = 0; i < (size_t)LENGTH * JSC_LANES; i++) {
            sums[i / JSC_LANES][0] += rig.received.reals[i];
            sums[i / JSC_LANES][1] += pow(rig.received.reals[i], 2);
        }
    }
    for (size_t t = 0; t < LENGTH; t++) {
        double mean = 0;
        double square = 0.5 / pow(10, 0.3);
        for (uint32_t before = 0; before < 4; before++) {
            mean += mean_of(bits | before, t) / 4;
            square += pow(mean_of(bits | before, t), 2) / 4;
        }
        CHECK_NEAR(sums[t][0] / FRAMES, mean, 5 * sqrt(square / FRAMES));
        CHECK_NEAR(sums[t][1] / FRAMES, square, 5 * square * sqrt(2.0 / FRAMES));
    }
    rig_close(&rig);
}

TEST(isi_likelihoods_multiply_to_the_density_of_a_frame)
{
    enum { LENGTH = 4 };
    static const float newest_first[LENGTH] = {0.3F, -1.4F, 0.9F, 0.1F};
    const jsc_channel_model *model =
        test_model(test_chain(FAIR_BITS ISI "channel.snr_db=0"), PLACE_CHANNEL, JSC_CHANNEL_MODEL);
    for (uint32_t word = 0; word < 1 << LENGTH; word++) {
        uint32_t sent[LENGTH];
        double product = 1;
        double density = 0;
        for (unsigned t = 0, at = LENGTH - 1; t < LENGTH; t++, at--) {
            sent[at] = word >> t & 1;
            product *= model->likelihood(
                model->self, &(jsc_use){t < 2 ? t : 2, sent + at, NULL, newest_first + at});
        }
        for (uint32_t before = 0; before < 4; before++) {
            double squares = 0;
            for (size_t t = 0; t < LENGTH; t++)
                squares += pow(newest_first[LENGTH - 1 - t] - mean_of(word << 2 | before, t), 2);
            density += exp(-squares) / 4;
        }
        CHECK_NEAR(product / density, 1, 1e-5);
    }
}

TEST(decoders_match_exhaustive_search_over_isi)
{
    static const char *const names[] = {"ml", "map", "mmse"};
    static const test_criterion criteria[] = {AS_ML, AS_MAP, AS_MMSE};
    static const char *const chains[] = {
        ISI, "channel=isi; channel.taps=0 0.2 -0.5 1 0.4 0.3 0; ", ISI "assignment=huffman; ",
        ISI "code=convolutional; code.constraint=3; code.generators=7 5; "};
    for (size_t c = 0; c < sizeof chains / sizeof *chains; c++)
        for (size_t i = 0; i < 3; i++)
            check_against_exhaustive_search(
                test_chain("source=gauss-markov; source.correlation=0.8; quantizer=lloyd-max; "
                           "quantizer.bits=2; run.frame=4; run.training=2e4; %s channel.snr_db=1; "
                           "decoder=%s",
                           chains[c], names[i]),
                criteria[i], 17);
}

TEST(isi_gives_the_same_results_on_every_path)
{
    double plain = NAN;
    for (EACH_ISA(isa)) {
        double sdr = test_value(
            "sdr_db", "source=gaussian; quantizer=lloyd-max; quantizer.bits=2; run.samples=3400; "
                      "run.frame=200; run.training=2e4; decoder=mmse; " ISI "channel.snr_db=2");
        plain = isa == JSC_SCALAR ? sdr : plain;
        CHECK(sdr == plain);
    }
}

/* The likeliest path does not depend on the SNR that is assumed, and at 40 dB it outweighs all
 * others. */
TEST(decoders_that_assume_40_db_find_the_likeliest_path)
{
    static const char *const decoders[] = {"ml", "map", "mmse", "iterative"};
    const char *chain =
        "source=binary-markov; source.stay=0.5; run.samples=2e4; run.frame=1000; " ISI
        "channel.snr_db=5";
    double best = test_value("ber", "%s; decoder=ml", chain);
    CHECK(best > 0.005 && best < 0.05);
    for (size_t i = 0; i < 4; i++)
        CHECK_NEAR(test_value("ber", "%s; " ASSUMING_40_DB "decoder=%s", chain, decoders[i]), best,
                   0.02 * best);
    /* With a dominant first tap, one use alone is decided by its sign. */
    chain = FAIR_BITS "run.samples=2e4; channel=isi; channel.taps=1 0.4; channel.snr_db=5";
    CHECK(
        test_value("ber", "%s", chain) ==
        test_value("ber",
                   "%s; decoder_channel=isi; decoder_channel.taps=1 0.4; decoder_channel.snr_db=40",
                   chain));
}

static bool was_softened(const jsc_results *results)
{
    const char *caution = jsc_results_text(results, 0, "caution");
    return caution && strstr(caution, "softened");
}

TEST(turbo_equalization_survives_assuming_40_db)
{
    const char *chain = "source=binary-markov; source.stay=0.5; run.samples=3.2e4; run.frame=1000; "
                        "code1=convolutional; code1.constraint=3; code1.generators=7 5; "
                        "code2=interleaver; decoder=iterative; " ISI "channel.snr_db=1";
    double once = test_value("ber", "%s; decoder.iterations=1", chain);
    const jsc_results *matched = test_run("%s; decoder.iterations=6", chain);
    const jsc_results *too_sure = test_run("%s; " ASSUMING_40_DB "decoder.iterations=6", chain);
    CHECK(jsc_results_number(matched, 0, "ber") < once / 10 && !was_softened(matched));
    CHECK(jsc_results_number(too_sure, 0, "ber") < once / 4 && was_softened(too_sure));
}

TEST(isi_with_one_tap_is_awgn)
{
    const char *chain =
        "source=binary-markov; source.stay=0.5; run.samples=2e5; run.frame=100; decoder=ml; "
        "channel.ebn0_db=2; code=convolutional; code.constraint=3; code.generators=7 5";
    static const char *const columns[] = {"ber", "channel.snr_db", "channel.capacity", "limit_db"};
    const jsc_results *filtered = test_run("%s; channel=isi; channel.taps=0 3", chain);
    const jsc_results *plain = test_run("%s; channel=awgn", chain);
    for (size_t i = 0; i < 4; i++)
        CHECK_NEAR(jsc_results_number(filtered, 0, columns[i]),
                   jsc_results_number(plain, 0, columns[i]), 1e-5);
}

static double dicode_bound(double snr_db)
{
    return test_value(
        "channel.capacity",
        FAIR_BITS "run.samples=10; channel=isi; channel.taps=1 -1; channel.snr_db=%.12g", snr_db);
}

/* The dicode channel has the power response 1 - cos(w). Water that reaches down to w = pi / 2
 * stands at the noise level N of gain 1. It holds the power N (1/2 - 1/pi), and carries
 * (2 G - (pi / 2) ln 2) / (2 pi ln 2) bits, where G is Catalan's constant. */
TEST(isi_capacity_bound_matches_water_filling_and_bpsk)
{
    const double catalan = 0.915965594177219;
    CHECK_NEAR(dicode_bound(10 * log10((0.5 - 1 / M_PI) / 2)),
               (2 * catalan - M_PI / 2 * M_LN2) / (2 * M_PI * M_LN2), 1e-6);
    CHECK_NEAR(dicode_bound(7),
               test_value("channel.capacity",
                          FAIR_BITS "run.samples=10; channel=awgn; channel.snr_db=%.12g",
                          7 + 10 * log10(2)),
               1e-7);
    CHECK(dicode_bound(300) == 1);
    CHECK_NEAR(dicode_bound(-100), 2e-10 / M_LN2, 1e-12);
}

TEST(isi_refuses_keys_that_do_not_fit)
{
    CHECK_REFUSED("exactly one", FAIR_BITS "channel=isi; channel.taps=1");
    CHECK_REFUSED("exactly one", FAIR_BITS ISI "channel.snr_db=1; channel.ebn0_db=1");
    CHECK_REFUSED("all 0", FAIR_BITS "channel=isi; channel.taps=0 0; channel.snr_db=1");
    CHECK_REFUSED(
        "limit is 17", FAIR_BITS
        "channel=isi; channel.snr_db=1; channel.taps=1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1");
}

TEST(hard_decisions_have_a_caution_where_there_is_interference)
{
    const char *const chain = FAIR_BITS "channel=isi; channel.snr_db=30; run.samples=2000";
    const jsc_results *closed_eye = test_run("%s; channel.taps=2 -2 1; decoder=hard", chain);
    CHECK(jsc_results_number(closed_eye, 0, "ber") > 0.2);
    const char *caution = jsc_results_text(closed_eye, 0, "caution");
    CHECK(caution && strstr(caution, "does not equalize"));
    caution = jsc_results_text(test_run("%s; channel.taps=1; decoder=hard", chain), 0, "caution");
    CHECK(!caution || !strstr(caution, "equalize"));
}
