/* The iterative decoder. */
#include "tests/support/exhaustive.h"

#define PAPER                                                                    \
    "source=correlated-pair; source.stay=0.8; source.agreement=0.8; code1=tcm; " \
    "code1.polynomials=13 2 4; "                                                 \
    "code2=interleaver; code3=urc; channel=rayleigh; channel.modulation=8psk; decoder=iterative; "

/* Where the part beyond the interleaver has no memory, the factor graph is a tree. */
TEST(joint_trellis_posteriors_match_exhaustive_search)
{
    static const char *const chains[] = {
        "source=correlated-pair; source.stay=0.8; source.agreement=0.7; code1=tcm; "
        "code1.polynomials=13 2 4; code2=interleaver; channel=rayleigh; channel.modulation=8psk; "
        "channel.snr_db=2; run.frame=11",
        "source=gauss-markov; source.correlation=0.9; quantizer=lloyd-max; quantizer.bits=2; "
        "code1=convolutional; code1.generators=7 5; code2=interleaver; channel=awgn; "
        "channel.snr_db=-5; run.frame=4; run.training=1e4",
        /* Here the source has none, and the extrinsic values come from the inner part. */
        "source=correlated-pair; source.stay=0.5; source.agreement=0.7; code1=interleaver; "
        "code2=convolutional; code2.generators=7 5; code2.feedback=7; channel=nbndc-qb; "
        "channel.snr_db=-3; channel.epsilon=0.5; run.frame=9",
        "source=correlated-pair; source.stay=0.5; source.agreement=0.7; code=urc; channel=bsc; "
        "channel.crossover=0.1; decoder.trellis=separate; run.frame=9"};
    for (size_t i = 0; i < sizeof chains / sizeof *chains; i++)
        check_against_exhaustive_search(
            test_chain("decoder=iterative; decoder.iterations=3; %s", chains[i]), AS_MMSE, 20);
}

TEST(estimates_are_close_on_each_decoded_frame_and_do_not_run_away)
{
    const jsc_chain *chain = test_chain(
        PAPER
        "decoder.statistics=estimated; decoder.iterations=12; channel.snr_db=7; run.frame=20000");
    const jsc_batch *batch = test_batch(chain, 0, JSC_LANES);
    for (size_t c = 0; c < chain->columns.count; c++)
        for (size_t lane = 0; chain->columns.items[c].stage == chain->decoder && lane < JSC_LANES;
             lane++)
            CHECK_NEAR(batch->tallies[2 * (lane * chain->columns.count + c)], 0.8, 0.012);
    const jsc_results *r = test_run(PAPER "sweep.decoder.statistics=known estimated; "
                                          "channel.snr_db=3; run.frame=4000; run.samples=64000");
    CHECK_NEAR(jsc_results_number(r, 1, "decoder.stay"), 0.8, 0.03);
    CHECK_NEAR(jsc_results_number(r, 1, "decoder.agreement"), 0.8, 0.03);
    CHECK_NEAR(jsc_results_number(r, 1, "ber"), jsc_results_number(r, 0, "ber"), 0.02);
}

TEST(each_iteration_reports_what_a_shorter_run_ends_with)
{
    const char *chain = PAPER "channel.snr_db=5.5; run.frame=2000; run.samples=33000";
    const jsc_results *r = test_run("%s; decoder.iterations=6; decoder.each_iteration=yes", chain);
    CHECK(jsc_results_number(r, 0, "ber_2") ==
          test_value("ber", "%s; decoder.iterations=2", chain));
    CHECK(jsc_results_number(r, 0, "ber_6") == jsc_results_number(r, 0, "ber"));
    CHECK(jsc_results_number(r, 0, "ber_6") < jsc_results_number(r, 0, "ber_1") / 3);
}

TEST(a_frame_stops_early_whatever_its_neighbours_do)
{
    const jsc_chain *chain = test_chain(
        PAPER "channel.snr_db=5.5; run.frame=1000; decoder.early_stop=yes; decoder.iterations=30");
    size_t size = 2 * chain->columns.count;
    double *together =
        memcpy(jsc_new(JSC_LANES * size, sizeof(double)), test_batch(chain, 0, JSC_LANES)->tallies,
               JSC_LANES * size * sizeof(double));
    double least = 30;
    double most = 0;
    for (unsigned lane = 0; lane < JSC_LANES; lane++) {
        CHECK(!memcmp(test_batch(chain, lane, 1)->tallies, together + lane * size,
                      size * sizeof(double)));
        least = fmin(least, together[lane * size]);
        most = fmax(most, together[lane * size]);
    }
    CHECK(least < most && least < 12);
    free(together);
}

TEST(iterations_help_an_analog_source_and_survive_any_channel)
{
    const char *chain =
        "source=gauss-markov; source.correlation=0.9; quantizer=lloyd-max; quantizer.bits=3; "
        "code1=interleaver; code2=urc; channel=nbndc-qb; channel.soft_bits=2; channel.epsilon=0.9; "
        "decoder=iterative; run.frame=1000; run.samples=16000; run.training=1e5";
    const jsc_results *r = test_run("%s; channel.snr_db=2; sweep.decoder.iterations=1 8", chain);
    CHECK(jsc_results_number(r, 1, "ser_high") < jsc_results_number(r, 0, "ser"));
    CHECK(jsc_results_number(r, 1, "sdr_db_low") >
          test_value("sdr_db_high", "%s; channel.snr_db=2; code1=none; code2=none; decoder=mmse",
                     chain));
    CHECK(test_value("ser", "%s; channel.snr_db=300", chain) == 0);
    CHECK(fabs(test_value("sdr_db", "%s; channel.snr_db=-50; channel.epsilon=0", chain)) < 0.1);
    CHECK(isfinite(test_value(
        "sdr_db", "%s; channel.snr_db=0; channel.step=0.5; decoder_channel.snr_db=300", chain)));
}
