/* [optimize]. */
#include "tests/support/harness.h"

#define FADING                                                                              \
    "source=gaussian; quantizer=lloyd-max; channel=ideal-code; channel.modulation=analog; " \
    "channel.block=frame; decoder=mmse; run.frame=16; "

/* With b bits in one use of a Rayleigh channel, a frame is lost if log2(1 + 2 snr gain) / 2 < b. */
static double fading_sdr_db(unsigned bits, double snr_db)
{
    static const double lloyd_max[] = {0.36338, 0.11748, 0.034548, 0.009501, 0.002505};
    double kept = exp(-(pow(4, bits) - 1) / (2 * pow(10, snr_db / 10)));
    return -10 * log10(1 - kept + kept * lloyd_max[bits - 1]);
}

TEST(optimize_finds_the_best_of_a_closed_form)
{
    for (int snr_db = 10; snr_db <= 40; snr_db += 15) {
        unsigned best = 1;
        for (unsigned bits = 2; bits <= 5; bits++)
            best = fading_sdr_db(bits, snr_db) > fading_sdr_db(best, snr_db) ? bits : best;
        const jsc_results *results = test_run(
            FADING "channel.snr_db=%d; run.samples=1e6; run.rate=1; optimize.channel.rate=1:5",
            snr_db);
        CHECK(jsc_results_rows(results) == 1 &&
              jsc_results_number(results, 0, "channel.rate") == best);
        CHECK_NEAR(jsc_results_number(results, 0, "sdr_db"), fading_sdr_db(best, snr_db), 0.4);
    }
}

/* The choices differ only in which noise meets which bit. The best of 12 on the measured frames
 * would be 1.6 standard deviations above their mean, which is 10 standard errors here. */
TEST(the_winner_among_equal_choices_is_no_better_than_any)
{
    enum { SEEDS = 40 };
    const jsc_results *results = test_run(
        "source=binary-markov; source.stay=0.5; channel=awgn; channel.snr_db=0; decoder=hard; "
        "run.samples=2000; optimize.run.frame=100:111; sweep.run.seed=1:%d",
        SEEDS);
    double exact = erfc(1) / 2;
    double mean = 0;
    uint32_t chosen = 0;
    for (size_t row = 0; row < SEEDS; row++) {
        mean += jsc_results_number(results, row, "ber") / SEEDS;
        chosen |= 1U << (int)(jsc_results_number(results, row, "run.frame") - 100);
    }
    CHECK_NEAR(mean, exact, 3 * sqrt(exact * (1 - exact) / 2000 / SEEDS));
    CHECK(__builtin_popcount(chosen) > 6);
}

#define BITS                                                                                 \
    "source=gaussian; quantizer=lloyd-max; channel=bsc; channel.crossover=0; decoder=hard; " \
    "run.samples=2e4; "

TEST(optimize_passes_over_what_is_refused_and_follows_its_goal)
{
    CHECK(test_value("quantizer.bits", BITS "optimize.quantizer.bits=99 1 3 4; run.rate=3") == 3);
    CHECK(test_noted("passes over what is refused"));
    CHECK(test_value("quantizer.bits", BITS "optimize.quantizer.bits=3 1 2; run.goal=min sdr_db") ==
          1);
    const char *refusal = NULL;
    CHECK(!test_try(&refusal, BITS "optimize.quantizer.bits=98 99") &&
          strstr(refusal, "Each of the 2 combinations"));
    CHECK(!test_try(&refusal, BITS "optimize.quantizer.bits=1 2; run.goal=sdr") &&
          strstr(refusal, "did you mean 'sdr_db'"));
    CHECK(!test_try(&refusal, BITS "optimize.quantizer.bits=1:10; optimize.run.frame=100:200") &&
          strstr(refusal, "1010 combinations"));
    CHECK(!test_try(&refusal, BITS "quantizer.bits=2; optimize.run.seed=1:3") &&
          strstr(refusal, "not how it is measured"));
    CHECK(!test_try(&refusal, BITS "sweep.quantizer.bits=1 2; optimize.quantizer.bits=1 2") &&
          strstr(refusal, "since it is swept"));
}
