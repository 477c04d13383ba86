/* DPCM and predictive TCQ. */
#include "tests/support/harness.h"

#define PREDICTIVE "quantizer=predictive; run.training=2e4; "
#define MARKOV "source=gauss-markov; source.correlation=0.9; " PREDICTIVE

/* A fine quantizer gains the whole prediction gain, 1 / (1 - 0.9^2), on Panter and Dite's
 * distortion. */
TEST(fine_dpcm_reaches_the_high_resolution_formula)
{
    const jsc_results *r =
        test_run("source=gauss-markov; source.correlation=0.9; quantizer=predictive; "
                 "quantizer.bits=6; channel=noiseless; decoder=hard; run.samples=2e5");
    double gain_db = -10 * log10(1 - 0.81);
    CHECK_NEAR(jsc_results_number(r, 0, "quantizer.prediction_gain_db"), gain_db, 0.15);
    CHECK_NEAR(jsc_results_number(r, 0, "sdr_db"),
               gain_db + 10 * log10(4096 / (M_PI * sqrt(3) / 2)), 0.25);
}

TEST(short_frames_do_not_overload_the_predictive_quantizer)
{
    const jsc_results *r = test_run(MARKOV "quantizer.bits=4; channel=noiseless; decoder=hard; "
                                           "run.samples=2e5; sweep.run.frame=100 10000");
    CHECK_NEAR(jsc_results_number(r, 0, "sdr_db"), jsc_results_number(r, 1, "sdr_db"), 0.3);
}

/* Every decoder, path and batch gives the same samples; and the receiver has not drifted from the
 * encoder, since each step still gains what its bits should. */
TEST(every_decoder_gives_the_predictive_encoders_reconstruction)
{
    static const char *const decoders[] = {"hard", "ml", "map", "mmse", "vlc-map", "iterative"};
    jsc_stream stream = test_stream(5);
    for (int trial = 0; trial < 6; trial++) {
        unsigned bits = 1 + jsc_random_below(&stream, 3);
        size_t frame = 20 + jsc_random_below(&stream, 60);
        char keys[200];
        snprintf(keys, sizeof keys,
                 "quantizer.bits=%u; quantizer.order=%u; run.frame=%zu; assignment=%s; %s", bits,
                 1 + jsc_random_below(&stream, 5), frame, trial % 3 ? "folded" : "huffman",
                 trial % 2 ? "quantizer.states=8; quantizer.block=16" : "quantizer.states=1");
        float first[80] = {0};
        for (size_t d = 0; d < sizeof decoders / sizeof *decoders; d++) {
            const jsc_chain *chain =
                test_chain(MARKOV "%s; channel=noiseless; decoder=%s", keys, decoders[d]);
            for (EACH_ISA(isa)) {
                unsigned lanes = chain->variable || isa == JSC_SCALAR ? 1 : JSC_LANES;
                const jsc_batch *batch = test_batch(chain, 3, lanes);
                size_t different = 0;
                double error = 0;
                for (size_t t = 0; t < batch->samples; t++) {
                    float sample = batch->decoded.samples.reals[t * lanes];
                    first[t] = d || isa != JSC_SCALAR ? first[t] : sample;
                    different += sample != first[t];
                    error += pow(sample - batch->signals[0].reals[t * lanes], 2) /
                             (double)batch->samples;
                }
                CHECK(!different);
                CHECK(error < 1.5 * exp2(-2.0 * bits));
            }
        }
    }
}

TEST(prediction_gains_6_db_on_speech)
{
#ifdef HAVE_SNDFILE
    const jsc_results *r = test_run(
        "source=file; source.path=/usr/share/sounds/alsa/Front_Center.wav; quantizer.bits=3; "
        "sweep.quantizer.plugin=lloyd-max predictive; channel=noiseless; decoder=hard");
    CHECK(jsc_results_number(r, 1, "sdr_db") > jsc_results_number(r, 0, "sdr_db") + 6);
#endif
    CHECK_REFUSED("power of 2",
                  MARKOV "quantizer.bits=2; quantizer.states=2; channel=noiseless; decoder=hard");
}

#define CLEAN_DPCM "quantizer=predictive; channel=noiseless; decoder=hard; "

/* Undamped, the predictor of order 10 overloads the loop, and gives 9 dB. */
TEST(a_predictor_of_high_order_gains_on_speech)
{
#ifdef HAVE_SNDFILE
    CHECK(test_value("sdr_db",
                     "source=file; source.path=/usr/share/sounds/alsa/Front_Center.wav; " CLEAN_DPCM
                     "quantizer.bits=4; quantizer.order=10") > 35);
#endif
}

/* The run is far longer than the training, and has many more starts, so it meets overloads that the
 * training did not. */
TEST(a_higher_order_does_not_lose_on_a_resonant_source)
{
    const jsc_results *r = test_run(
        "source=autoregressive; source.coefficients=3.6 -5.2 3.528 -0.9604; " CLEAN_DPCM
        "run.training=16384; run.samples=4e5; sweep.quantizer.bits=1 4; sweep.quantizer.order=2 4");
    for (size_t row = 0; row < jsc_results_rows(r); row += 2)
        CHECK(jsc_results_number(r, row + 1, "sdr_db") >
              jsc_results_number(r, row, "sdr_db") - 1.5);
}

TEST(a_trellis_does_not_lose_to_dpcm_on_a_sine_or_a_ramp)
{
    enum { LENGTH = 12000 };
    static float samples[LENGTH];
    for (int ramp = 0; ramp <= 1; ramp++) {
        for (size_t t = 0; t < LENGTH; t++)
            samples[t] = (float)(ramp ? (double)t / LENGTH : sin(0.0576 * (double)t));
        const jsc_results *r = test_run(
            "source=file; source.path=%s; " CLEAN_DPCM "quantizer.bits=2; quantizer.order=2; "
            "run.frame=1024; sweep.quantizer.states=1 4",
            test_file(ramp ? "ramp.f32" : "sine.f32", samples, sizeof samples));
        CHECK(jsc_results_number(r, 1, "sdr_db") > jsc_results_number(r, 0, "sdr_db") - 1.5);
    }
}

TEST(blocks_that_are_too_short_for_a_large_trellis_get_a_caution)
{
    const jsc_results *r =
        test_run("source=gauss-markov; source.correlation=0.9; quantizer=predictive; "
                 "quantizer.bits=1; quantizer.states=16; channel=noiseless; decoder=hard; "
                 "run.samples=1e5; run.training=4000; sweep.quantizer.block=8 512");
    const char *caution = jsc_results_text(r, 0, "caution");
    CHECK(jsc_results_number(r, 0, "sdr_db_high") < jsc_results_number(r, 1, "sdr_db_low"));
    CHECK(caution && strstr(caution, "too short for 16 states"));
    CHECK(!jsc_results_text(r, 1, "caution"));
}
