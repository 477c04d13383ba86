/* Intervals when events are rare, stop rules that do not bias, and the column `caution`. */
#include "tests/support/harness.h"

#include <gsl/gsl_sf_expint.h>

#define SEEDS "; sweep.run.seed=1:150"
#define BITS "source=binary-markov; source.stay=0.5; decoder=hard; "
#define TEN_BITS                                                                            \
    "source=uniform; quantizer=uniform; quantizer.levels=1024; decoder=hard; channel=bsc; " \
    "quantizer.step=0.003382911733532963; "
#define SIGN "source=gaussian; quantizer=lloyd-max; quantizer.bits=1; decoder=hard; "

static double ten_bits_sdr_db(double crossover)
{
    return -10 * log10(pow(4, -10) + 4 * crossover * (1 - pow(4, -10)));
}

/* One bit of a Gaussian: the error is 1 - 2/pi, and a flip adds 8/pi. */
static double sign_sdr_db(double error_rate)
{
    return -10 * log10(1 - 2 / M_PI + error_rate * 8 / M_PI);
}

static double rayleigh_ber(double snr_db)
{
    return (1 - sqrt(1 / (1 + pow(10, -snr_db / 10)))) / 2;
}

static double share_with_caution(const jsc_results *results)
{
    double count = 0;
    for (size_t row = 0; row < jsc_results_rows(results); row++)
        count += jsc_results_text(results, row, "caution") != NULL;
    return count / (double)jsc_results_rows(results);
}

/* Returns how many intervals miss the exact value without a caution. */
static size_t check_honest(const jsc_results *results, const char *column, double exact)
{
    char *low = jsc_print("%s_low", column);
    char *high = jsc_print("%s_high", column);
    size_t rows = jsc_results_rows(results);
    size_t silent = 0;
    for (size_t row = 0; row < rows; row++)
        silent += !(jsc_results_number(results, row, low) <= exact &&
                    exact <= jsc_results_number(results, row, high)) &&
                  !jsc_results_text(results, row, "caution");
    printf("     %s: %zu of %zu rows miss without a caution; %.0f%% have one\n", column, silent,
           rows, 100 * share_with_caution(results));
    CHECK(10 * silent <= rows);
    free(low);
    free(high);
    return silent;
}

TEST(intervals_are_honest_in_all_cases_of_rare_errors)
{
    static const double crossovers[] = {1e-6, 1e-5, 1e-4, 4e-4};
    for (size_t i = 0; i < (TEST_SAMPLED ? 1 : sizeof crossovers / sizeof *crossovers); i++)
        check_honest(test_run(TEN_BITS
                              "channel.crossover=%g; run.frame=1000; run.samples=1e5" SEEDS,
                              crossovers[i]),
                     "sdr_db", ten_bits_sdr_db(crossovers[i]));
}

TEST(intervals_are_honest_when_bursts_are_rare)
{
    const char *run = "run.frame=1000; run.samples=1e5" SEEDS;
    check_honest(
        test_run(BITS "channel=rayleigh; channel.snr_db=20; channel.doppler=1e-5; %s", run), "ber",
        rayleigh_ber(20));
    check_honest(
        test_run(SIGN "channel=nbndc-qb; channel.epsilon=0.998; channel.rho=0.99 0.01; %s", run),
        "sdr_db", sign_sdr_db(0.01));
    /* Bad for 1 use in 101, and then wrong half of the time; otherwise wrong 1 time in 1000. */
    const jsc_results *results = test_run(
        SIGN "channel=gilbert-elliott; channel.good_to_bad=1e-5; channel.bad_to_good=1e-3; "
             "channel.good_crossover=1e-3; channel.bad_crossover=0.5; %s",
        run);
    check_honest(results, "ber", (0.5 + 100 * 1e-3) / 101);
    check_honest(results, "sdr_db", sign_sdr_db((0.5 + 100 * 1e-3) / 101));
}

TEST(intervals_are_honest_under_slow_fading)
{
    for (int snr_db = 5; snr_db <= 25; snr_db += 10) {
        const jsc_results *results = test_run(
            SIGN "channel=rayleigh; channel.snr_db=%d; channel.doppler=1e-4; run.frame=1000; "
                 "run.samples=3e4" SEEDS,
            snr_db);
        check_honest(results, "sdr_db", sign_sdr_db(rayleigh_ber(snr_db)));
        check_honest(results, "ber", rayleigh_ber(snr_db));
    }
}

/* Runs of 100 frames meet about one deep fade or lost frame, and those of 1,000 about ten. */
static void check_short_and_long_runs(const char *chain, double exact_sdr_db)
{
    for (unsigned frames = 100; frames <= (TEST_SAMPLED ? 100 : 1000); frames *= 10) {
        const jsc_results *results =
            test_run("%s; run.frame=16; run.samples=%u" SEEDS, chain, 16 * frames);
        CHECK(check_honest(results, "sdr_db", exact_sdr_db) <= 10);
        CHECK(frames < 1000 || share_with_caution(results) <= 0.1);
        test_release();
    }
}

/* From Max's table, "Quantizing for minimum distortion": the error, and the highest level. */
#define FIVE_BITS "source=gaussian; quantizer=lloyd-max; quantizer.bits=5; decoder=hard; "
static const double FIVE_BITS_ERROR = 0.0025;
static const double FIVE_BITS_HIGHEST = 3.26;

static double lossy_sdr_db(double loss, double error_if_lost)
{
    return -10 * log10(loss * error_if_lost + (1 - loss) * FIVE_BITS_ERROR);
}

TEST(all_cases_of_block_fading_have_honest_intervals)
{
    /* The mean of 1 / (1 + s g) is exp(1 / s) E1(1 / s) / s. */
    check_short_and_long_runs(
        "source=gaussian; decoder=mmse; channel=rayleigh; channel.block=frame; "
        "channel.modulation=analog; channel.snr_db=20",
        -10 * log10(gsl_sf_expint_E1_scaled(1 / 200.0) / 200));
    check_short_and_long_runs(SIGN "channel=rayleigh; channel.block=frame; channel.snr_db=20",
                              sign_sdr_db(rayleigh_ber(20)));
    /* One bit per real use needs a signal-to-noise ratio of 3. */
    check_short_and_long_runs(FIVE_BITS
                              "channel=ideal-code; channel.modulation=analog; channel.rate=1; "
                              "channel.block=frame; channel.snr_db=20",
                              lossy_sdr_db(-expm1(-3 / 200.0), 1));
}

TEST(all_cases_of_packet_loss_have_honest_intervals)
{
    check_short_and_long_runs(FIVE_BITS
                              "channel=erasure; channel.probability=0.01; channel.packet=frame",
                              lossy_sdr_db(0.01, 1));
    /* A packet is four samples of one bit, whose loss adds 2 / pi to the error of each. */
    check_short_and_long_runs(SIGN "decoder=mmse; channel=erasure; channel.probability=0.01; "
                                   "channel.packet=4; channel.burst=2",
                              -10 * log10(1 - 0.99 * 2 / M_PI));
    /* `hard` takes erased bits for ones, and so gives the highest level. */
    check_short_and_long_runs(FIVE_BITS
                              "channel=erasure; channel.probability=0.005; channel.packet=20",
                              lossy_sdr_db(0.005, 1 + pow(FIVE_BITS_HIGHEST, 2)));
}

TEST(ordinary_runs_have_no_caution)
{
    static const char *const channels[] = {
        "noiseless; sweep.run.seed=1:6", "bsc; sweep.channel.crossover=0 1e-4 1e-3 0.01 0.1 0.5",
        "awgn; sweep.channel.snr_db=-3:3:12",
        "rayleigh; channel.doppler=0.01; sweep.channel.snr_db=0:5:25",
        "nbndc-qb; channel.epsilon=0.9; sweep.channel.snr_db=0:4:20"};
    for (size_t i = 0; i < sizeof channels / sizeof *channels; i++)
        CHECK(share_with_caution(test_run(
                  "source=gauss-markov; source.correlation=0.9; quantizer=lloyd-max; "
                  "quantizer.bits=3; "
                  "run.samples=3e5; run.training=1e5; sweep.decoder.plugin=hard mmse; channel=%s",
                  channels[i])) <= 0.05);
}

TEST(precision_db_waits_for_the_errors_that_matter)
{
    const jsc_results *results =
        test_run(TEN_BITS "channel.crossover=1e-5; run.frame=200; "
                          "run.precision_db=1.5; run.samples=1e9; sweep.run.seed=1:20");
    check_honest(results, "sdr_db", ten_bits_sdr_db(1e-5));
    for (size_t row = 0; row < jsc_results_rows(results); row++)
        CHECK(!strcmp(jsc_results_text(results, row, "stop"), "precision_db"));
    /* Errors that are too rare to matter hold nothing up. */
    CHECK(test_value("frames", TEN_BITS
                     "channel.crossover=1e-12; run.precision_db=0.1; run.samples=1e9") == 32);
}

TEST(frame_errors_does_not_bias_the_error_rates)
{
    enum { RUNS = 1000 };
    const jsc_results *results =
        test_run(BITS "channel=bsc; channel.crossover=2e-3; run.frame=10; "
                      "run.samples=1e9; run.frame_errors=5; sweep.run.seed=1:%d",
                 RUNS);
    double fer = 0;
    double ber = 0;
    for (size_t row = 0; row < RUNS; row++) {
        fer += jsc_results_number(results, row, "fer") / RUNS;
        ber += jsc_results_number(results, row, "ber") / RUNS;
    }
    /* One run scatters by 1 / sqrt(5 - 2), so these are three deviations; k / n is 25% high. */
    CHECK_NEAR(fer / (1 - pow(1 - 2e-3, 10)), 1, 0.055);
    CHECK_NEAR(ber / 2e-3, 1, 0.055);
    CHECK(share_with_caution(
              test_run(BITS "channel=bsc; channel.crossover=1e-5; run.frame_errors=1")) == 1);
}

TEST(few_frames_get_the_exact_interval_of_their_error_rate)
{
    jsc_sums sums = {0};
    for (int frame = 1; frame <= 7; frame++)
        jsc_sums_add(&sums, JSC_FRAME_ERRORS, frame, frame > 1, 1);
    jsc_estimate e = jsc_sums_estimate(&sums, JSC_FRAME_ERRORS, 7);
    /* At each end, 6 or more of 7, and 6 or fewer, have the probability 0.025. */
    CHECK_NEAR(pow(e.low, 7) + 7 * pow(e.low, 6) * (1 - e.low), 0.025, 1e-9);
    CHECK_NEAR(1 - pow(e.high, 7), 0.025, 1e-9);
}

TEST(errors_that_ruin_every_frame_are_not_too_few)
{
    static const char *const links[] = {
        "code=ldpc; code.rate=0.5; channel=awgn; sweep.channel.snr_db=-6 -3",
        "channel=bsc; sweep.channel.crossover=0.004 0.01"};
    for (size_t i = 0; i < 2; i++) {
        const jsc_results *results =
            test_run("source=gauss-markov; source.correlation=0.9; quantizer=ectcq; "
                     "quantizer.bits=1; decoder=ml; "
                     "run.frame=1024; run.samples=7168; run.training=1e5; %s",
                     links[i]);
        CHECK(jsc_results_number(results, 0, "fer") == 1 && share_with_caution(results) == 0);
    }
}
