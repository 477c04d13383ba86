/* Gains that last for several inputs: `block`, and the complex uses of `analog-iq`. */
#include "tests/support/channel-rig.h"

#include <jscsim/frames.h>

#include <gsl/gsl_sf_expint.h>

#define LINEAR "source=gaussian; decoder=mmse; channel=rayleigh; channel.snr_db=10; "

/* Each gain must last for just so many inputs. The last value of each output is its gain. */
static void check_blocks(const char *settings, size_t block)
{
    const jsc_chain *chain = test_chain("run.frame=21; %s", settings);
    const jsc_signal *received = &test_batch(chain, 0, JSC_LANES)->signals[chain->links.count];
    size_t row = (size_t)chain->channel->host.output.width * JSC_LANES;
    for (size_t t = 1; t < received->length; t++)
        for (size_t i = (t + 1) * row - JSC_LANES; i < (t + 1) * row; i++)
            CHECK((received->reals[i] == received->reals[i - row]) == (t % block != 0));
}

TEST(a_gain_lasts_for_its_block)
{
    check_blocks(FAIR_BITS "channel=rayleigh; channel.snr_db=3; channel.block=4", 4);
    check_blocks(FAIR_BITS "channel=rayleigh; channel.snr_db=3; channel.block=frame", 21);
    check_blocks(LINEAR "channel.modulation=analog-iq", 2);
    check_blocks(LINEAR "channel.modulation=analog-iq; channel.doppler=0.2", 2);
    check_blocks(LINEAR "channel.modulation=analog-iq; channel.block=3", 6);
    CHECK_REFUSED("combined with `doppler`", LINEAR "channel.block=3; channel.doppler=0.1");
}

TEST(transmissions_that_share_a_fade_have_one_gain_and_their_own_noise)
{
    channel_rig rig = rig_open(
        test_chain(FAIR_BITS "channel=rayleigh; channel.snr_db=3; channel.block=frame"), 1, 1);
    const uint64_t frames[] = {5, 5 | (uint64_t)1 << JSC_TRANSMISSION_SHIFT,
                               5 | (uint64_t)1 << JSC_FADE_SHIFT};
    float outputs[3][2];
    for (size_t i = 0; i < 3; i++) {
        rig.stream = rig_stream(1);
        rig.stream.frames[0] = frames[i];
        rig_send(&rig);
        memcpy(outputs[i], rig.received.reals, sizeof *outputs);
    }
    CHECK(outputs[1][1] == outputs[0][1] && outputs[1][0] != outputs[0][0]);
    CHECK(outputs[2][1] != outputs[0][1]);
    rig_close(&rig);
}

TEST(a_complex_use_carries_two_values_of_any_mapping)
{
    static const char *const mappings[] = {"linear", "softcast; mapping.size=8",
                                           "spiral; mapping.uses=2"};
    for (size_t m = 0; m < sizeof mappings / sizeof *mappings; m++) {
        /* Twice the energy for two values is the same channel as one value per real use. */
        const char *chain =
            "source=gauss-markov; source.correlation=0.9; decoder=mmse; channel=awgn; "
            "run.samples=2e4; run.training=2e4";
        const jsc_results *real = test_run(
            "%s; mapping=%s; channel.modulation=analog; channel.snr_db=7", chain, mappings[m]);
        const jsc_results *pairs =
            test_run("%s; mapping=%s; channel.modulation=analog-iq; channel.snr_db=%.15g", chain,
                     mappings[m], 7 + 10 * log10(2));
        CHECK_NEAR(jsc_results_number(pairs, 0, "sdr_db"), jsc_results_number(real, 0, "sdr_db"),
                   0.01);
        CHECK_NEAR(jsc_results_number(pairs, 0, "opta_db"), jsc_results_number(real, 0, "opta_db"),
                   0.02);
        CHECK_NEAR(jsc_results_number(pairs, 0, "rate"), jsc_results_number(real, 0, "rate") / 2,
                   1e-3);
    }
    CHECK_NEAR(
        test_value("rate", LINEAR "channel.modulation=analog-iq; run.frame=5; run.samples=50"), 0.6,
        1e-12);
}

TEST(the_informed_bound_is_what_linear_transmission_reaches)
{
    for (int db = -20; db <= 100; db += 30) {
        double noise = pow(10, -db / 10.0) / 2;
        CHECK_NEAR(test_value("informed_db",
                              LINEAR "channel.modulation=analog; channel.block=frame; "
                                     "run.samples=16; channel.snr_db=%d",
                              db),
                   -10 * log10(noise * gsl_sf_expint_E1_scaled(noise)), 1e-3);
    }
}

TEST(covq_is_designed_for_many_fades)
{
    const char *chain = "source=gaussian; quantizer=covq; quantizer.bits=3; decoder=mmse; "
                        "channel=rayleigh; channel.block=frame; channel.snr_db=5; run.frame=4; "
                        "run.samples=2e5; run.training=2e4";
    for (int seed = 1; seed <= 3; seed++)
        CHECK(test_value("sdr_db", "%s; run.seed=%d", chain, seed) >
              test_value("sdr_db", "%s; run.seed=%d; encoder_channel.block=1", chain, seed) - 0.05);
}
