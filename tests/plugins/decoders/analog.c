/* Decoding mappings, against dense matrices, direct integration and closed forms. */
#include "tests/support/harness.h"

#include <gsl/gsl_linalg.h>
#include <gsl/gsl_sf_expint.h>

#define ANALOG "channel=awgn; channel.modulation=analog; decoder=mmse; "

enum { LONGEST = 24 };

/* The covariances of a recursion of variance 1, from its impulse response. */
static void covariances(const double *a, size_t order, double *r)
{
    enum { TERMS = 3000 };
    static double h[TERMS];
    for (size_t t = 0; t < TERMS; t++) {
        h[t] = t == 0;
        for (size_t i = 0; i < order && i < t; i++)
            h[t] += a[i] * h[t - 1 - i];
    }
    for (size_t lag = LONGEST; lag--;) {
        r[lag] = 0;
        for (size_t t = lag; t < TERMS; t++)
            r[lag] += h[t] * h[t - lag];
    }
    for (size_t lag = LONGEST; lag--;)
        r[lag] /= r[0];
}

/* With y = H x + n, the estimate is R H' (H R H' + noise I)^-1 y. */
static void compare_with_matrices(const jsc_batch *batch, const double *r, unsigned lane)
{
    const jsc_mapping_model *mapping = test_model(batch->chain, PLACE_ENCODER, JSC_MAPPING_MODEL);
    const jsc_analog_channel *channel = test_model(batch->chain, PLACE_CHANNEL, JSC_ANALOG_CHANNEL);
    size_t uses = batch->signals[2].length;
    double matrix[4 * LONGEST * LONGEST];
    double y[2 * LONGEST];
    double h[2 * LONGEST];
    int at[2 * LONGEST];
    for (size_t u = 0; u < uses; u++) {
        const float *use =
            batch->signals[2].reals + u * (1U + channel->fading) * batch->lanes + lane;
        y[u] = use[0];
        h[u] = mapping->gains[u % mapping->uses] * (channel->fading ? use[batch->lanes] : 1);
        at[u] = (int)(u / mapping->uses * mapping->samples + mapping->carries[u % mapping->uses]);
    }
    for (size_t u = 0; u < uses; u++)
        for (size_t v = 0; v < uses; v++)
            matrix[u * uses + v] =
                h[u] * r[abs(at[u] - at[v])] * h[v] + (u == v ? channel->noise : 0);
    gsl_matrix_view m = gsl_matrix_view_array(matrix, uses, uses);
    gsl_vector_view solution = gsl_vector_view_array(y, uses);
    gsl_linalg_cholesky_decomp1(&m.matrix);
    gsl_linalg_cholesky_svx(&m.matrix, &solution.vector);
    for (size_t t = 0; t < batch->samples; t++) {
        double estimate = 0;
        for (size_t u = 0; u < uses; u++)
            estimate += r[abs((int)t - at[u])] * h[u] * y[u];
        CHECK_NEAR(batch->decoded.samples.reals[t * batch->lanes + lane], estimate, 1e-6);
    }
}

TEST(the_kalman_smoother_equals_the_direct_matrix_solution)
{
    static const double recursions[][3] = {{0}, {0.9}, {1.515, -0.752}, {0.3, -0.2, 0.6}};
    static const char *const channels[] = {"awgn", "rayleigh", "rayleigh; channel.doppler=0.05"};
    static const double rates[] = {1, 2, 0.5, 1.5};
    static const unsigned lengths[] = {1, 2, 4, 6, LONGEST};
    for (size_t i = 0; i < (size_t)4 * 3 * 4 * 5; i++) {
        const double *a = recursions[i % 4];
        double r[LONGEST];
        covariances(a, 3, r);
        const jsc_chain *chain = test_chain(
            "source=autoregressive; source.coefficients=%g %g %g; channel=%s; "
            "channel.modulation=analog; channel.snr_db=4; decoder=mmse; mapping.uses=%g; "
            "run.frame=%u",
            a[0], a[1], a[2], channels[i / 4 % 3], rates[i / 12 % 4], lengths[i / 48]);
        compare_with_matrices(test_batch(chain, 0, 1), r, 0);
        compare_with_matrices(test_batch(chain, 0, JSC_LANES), r, 11);
        test_release();
    }
}

static void check_covers(const jsc_results *r, size_t row, double truth_db)
{
    double value = jsc_results_number(r, row, "sdr_db");
    /* Twice a 95% interval, so that chance does not fail the test. */
    CHECK_NEAR(value, truth_db, 2 * (jsc_results_number(r, row, "sdr_db_high") - value));
}

TEST(linear_chains_reach_their_closed_forms)
{
    const char *sweep = "run.samples=2e5; run.frame=5000; sweep.channel.snr_db=-10 10 30";
    const jsc_results *gaussian = test_run(ANALOG "source=gaussian; source.variance=7; %s", sweep);
    const jsc_results *inverse =
        test_run(ANALOG "source=gaussian; decoder=hard; mapping.uses=3; %s", sweep);
    const jsc_results *markov =
        test_run(ANALOG "source=gauss-markov; source.correlation=0.9; %s", sweep);
    const jsc_results *faded =
        test_run("source=gaussian; channel=rayleigh; channel.modulation=analog; "
                 "decoder=mmse; %s",
                 sweep);
    for (size_t row = 0; row < 3; row++) {
        double r = 0.5 / pow(100, (double)row - 0.5);
        CHECK_NEAR(jsc_results_number(gaussian, row, "opta_db"), 10 * log10(1 + 1 / r), 1e-5);
        check_covers(gaussian, row, 10 * log10(1 + 1 / r));
        check_covers(inverse, row, 10 * log10(3 / r));
        check_covers(markov, row,
                     -10 * log10(0.19 * r / sqrt(pow(0.19 + 1.81 * r, 2) - 3.24 * r * r)));
        check_covers(faded, row, -10 * log10(r * gsl_sf_expint_E1_scaled(r)));
        CHECK(!jsc_results_text(gaussian, row, "ser") &&
              !jsc_results_text(gaussian, row, "caution"));
    }
}

/* By the midpoint rule, on a grid that owes nothing to the decoder's. */
static void compare_with_integral(const jsc_batch *batch, double rho, size_t block)
{
    const jsc_mapping_model *mapping = test_model(batch->chain, PLACE_ENCODER, JSC_MAPPING_MODEL);
    const jsc_analog_channel *channel = test_model(batch->chain, PLACE_CHANNEL, JSC_ANALOG_CHANNEL);
    size_t side = mapping->samples == 1 ? 3001 : 151;
    double sums[3] = {0};
    for (size_t cell = 0; cell < (mapping->samples == 1 ? side : side * side); cell++) {
        size_t row = cell / side;
        double x[] = {11 * (((double)(cell % side) + 0.5) / (double)side - 0.5),
                      11 * (((double)row + 0.5) / (double)side - 0.5)};
        double inputs[2];
        double exponent =
            x[0] * x[0] + (mapping->samples - 1) * pow(x[1] - rho * x[0], 2) / (1 - rho * rho);
        mapping->map(mapping->self, x, inputs);
        for (size_t u = 0; u < mapping->uses; u++) {
            const float *use =
                batch->signals[2].reals + (block * mapping->uses + u) * (1U + channel->fading);
            exponent +=
                pow(use[0] - (channel->fading ? use[1] : 1) * inputs[u], 2) / channel->noise;
        }
        for (size_t k = 0; k < 3; k++)
            sums[k] += exp(-exponent / 2) * (k ? x[k - 1] : 1);
    }
    for (size_t k = 0; k < mapping->samples; k++)
        CHECK_NEAR(batch->decoded.samples.reals[block * mapping->samples + k],
                   sums[k + 1] / sums[0], 0.02);
}

TEST(the_locus_gives_the_conditional_mean_on_every_vector_path)
{
    for (int i = 0; i < 4; i++) {
        char design[200];
        snprintf(design, sizeof design,
                 "{\"format\": \"jscsim-design\", \"version\": 1, \"plugin\": \"mapping/spiral\", "
                 "\"arrays\": {\"%s\": [[%s]]}}",
                 i % 2 ? "expanding" : "compressing", i % 2 ? "2.84, 0.63" : "1.08, 1.16");
        const jsc_chain *chain = test_chain(
            "source=gauss-markov; source.correlation=0.6; mapping=spiral; mapping.uses=%g; "
            "mapping.load=%s; channel=%s; channel.modulation=analog; channel.snr_db=8; "
            "decoder=mmse; run.frame=8; run.training=2e4",
            i % 2 ? 2 : 0.5, test_text_file(i % 2 ? "expand.json" : "compress.json", design),
            i / 2 ? "rayleigh" : "awgn");
        float first[8];
        for (EACH_ISA(isa)) {
            const jsc_batch *batch = test_batch(chain, 0, 1);
            for (size_t block = 0; isa == JSC_SCALAR && block < 4; block++)
                compare_with_integral(batch, 0.6, block);
            for (size_t t = 0; t < 8; t++) {
                first[t] = isa == JSC_SCALAR ? batch->decoded.samples.reals[t] : first[t];
                CHECK(first[t] == batch->decoded.samples.reals[t]);
            }
        }
    }
}

/* The Wiener filter gives every source the Gaussian's SDR, and the conditional mean gives more. */
TEST(a_source_that_is_not_gaussian_beats_the_linear_estimate)
{
    CHECK(test_value("sdr_db_low",
                     ANALOG "source=laplacian; channel.snr_db=0; run.samples=1e5; run.frame=1000") >
          10 * log10(3));
}

TEST(a_model_is_fitted_to_a_recording_with_a_mean)
{
    enum { COUNT = 40000 };
    static float samples[COUNT];
    jsc_stream stream = test_stream(5);
    double x = 0;
    for (size_t t = 0; t < COUNT; t++)
        samples[t] = (float)(100 + 5 * (x = 0.9 * x + sqrt(0.19) * jsc_random_gaussian(&stream)));
    const jsc_results *r = test_run(ANALOG "source=file; source.path=%s; channel.snr_db=0",
                                    test_file("markov.f32", samples, sizeof samples));
    CHECK(jsc_results_number(r, 0, "decoder.model_order") == 1);
    CHECK_NEAR(jsc_results_number(r, 0, "mapping.energy"), 1, 1e-5);
    CHECK_NEAR(jsc_results_number(r, 0, "sdr_variance_db"), 8.173, 0.25);
}

/* A long filter after the inverse comes near the smoother's closed form. */
TEST(the_smoother_key_works_after_a_mapping)
{
    CHECK_NEAR(test_value("sdr_db",
                          ANALOG "source=gauss-markov; source.correlation=0.9; channel.snr_db=0; "
                                 "decoder=hard; decoder.smoother=15; run.samples=4e5"),
               8.173, 0.12);
}

/* At 40 dB, a run of this length meets about one fade that is deep enough to lose its sample. */
TEST(intervals_allow_for_deep_fades_that_a_run_has_not_met)
{
    enum { SEEDS = 60 };
    const double r = 0.5e-4;
    double truth_db = -10 * log10(r * gsl_sf_expint_E1_scaled(r));
    const jsc_results *runs =
        test_run("source=gaussian; channel=rayleigh; channel.modulation=analog; "
                 "channel.snr_db=40; decoder=mmse; run.samples=8000; "
                 "run.frame=500; sweep.run.seed=1:%d",
                 SEEDS);
    unsigned flattered = 0;
    for (size_t row = 0; row < SEEDS; row++)
        flattered += jsc_results_number(runs, row, "sdr_db_low") > truth_db;
    CHECKF(flattered <= 5, "%u of %d intervals lie above the truth", flattered, SEEDS);
    CHECK(strstr(
        jsc_results_text(test_run("source=gaussian; channel=rayleigh; channel.modulation=analog; "
                                  "channel.snr_db=10; decoder=hard; run.samples=1e4"),
                         0, "caution"),
        "no finite mean error"));
}
