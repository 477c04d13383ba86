/* Clarke fading, and the queue channel fitted to it. */
#include "tests/support/channel-rig.h"

#include "plugins/lib/modem/clarke.h"

#include <gsl/gsl_sf_bessel.h>

enum { LAGS = 7 };

/* Of a quantity with one independent value per frame. */
typedef struct {
    double count, sum, squares;
} average;

static void add(average *a, double value)
{
    *a = (average){a->count + 1, a->sum + value, a->squares + value * value};
}

static void check_mean(const average *a, double expected, double bias)
{
    double mean = a->sum / a->count;
    CHECK_NEAR(mean, expected, bias + 4.5 * sqrt((a->squares / a->count - mean * mean) / a->count));
}

/* The mean of x[t] y[t + lag] over a window of one lane. */
static double product(const float *x, const float *y, size_t lag, size_t window)
{
    double sum = 0;
    for (size_t t = 0; t < window; t++)
        sum += x[t * JSC_LANES] * y[(t + lag) * JSC_LANES];
    return sum / (double)window;
}

/* In a window at each end of the frame, at lags of up to `longest`. */
static void check_moments(double doppler, size_t length, size_t window, size_t longest, int batches)
{
    const jsc_chain *chain = test_chain(FAIR_BITS "channel=noiseless");
    const clarke_generator *clarke = clarke_design(&chain->channel->host, doppler);
    void *scratch = aligned_alloc(64, clarke_scratch(clarke, length, JSC_LANES));
    jsc_stream stream = rig_stream(JSC_LANES);
    average moments[2][LAGS][3] = {0}; /* [end][lag][I with I, Q with Q, I with Q] */
    for (int batch = 0; batch < batches; batch++) {
        complex_gains gains = clarke_gains(clarke, &stream, length, scratch);
        for (size_t i = 0; i < 2 * (size_t)LAGS * JSC_LANES; i++) {
            size_t end = i / JSC_LANES / LAGS;
            size_t k = i / JSC_LANES % LAGS;
            size_t lag = longest * k / (LAGS - 1);
            size_t at = end * (length - window - lag) * JSC_LANES + i % JSC_LANES;
            add(&moments[end][k][0],
                product(gains.in_phase + at, gains.in_phase + at, lag, window));
            add(&moments[end][k][1],
                product(gains.quadrature + at, gains.quadrature + at, lag, window));
            add(&moments[end][k][2],
                product(gains.in_phase + at, gains.quadrature + at, lag, window));
        }
    }
    for (size_t i = 0; i < 2 * (size_t)LAGS; i++) {
        size_t lag = longest * (i % LAGS) / (LAGS - 1);
        double half = gsl_sf_bessel_J0(2 * M_PI * doppler * (double)lag) / 2;
        for (size_t kind = 0; kind < 3; kind++)
            check_mean(&moments[i / LAGS][i % LAGS][kind], kind < 2 ? half : 0, 0.0015);
    }
    free(scratch);
}

TEST(fading_has_unit_power_and_the_bessel_autocorrelation_early_and_late)
{
    check_moments(0.005, 100000, 2000, 330, 32);
    check_moments(0.005, 5000, 1000, 1990, 32);
    check_moments(0.07, 3001, 1000, 18, 16);
    check_moments(0.3, 3001, 1000, 6, 16);
    check_moments(0.5, 3001, 1000, 6, 16);
    check_moments(1e-4, 12001, 1, 12000, 256);
}

TEST(fading_is_stationary_in_the_shortest_frames)
{
    check_moments(0.005, 1, 1, 0, 1000);
    check_moments(0.1, 7, 1, 6, 1000);
    check_moments(1e-9, 7, 1, 6, 1000);
}

/* The mean squared change from one use to the next, 2 - 2 J0, shows any seam or image of the
 * interpolation, which the autocorrelation itself would hide. */
TEST(fading_is_as_smooth_as_its_doppler)
{
    enum { LENGTH = 20000 };
    static const double dopplers[] = {0.02, 0.001, 2e-4};
    const jsc_chain *chain = test_chain(FAIR_BITS "channel=noiseless");
    for (size_t d = 0; d < 3; d++) {
        const clarke_generator *clarke = clarke_design(&chain->channel->host, dopplers[d]);
        void *scratch = aligned_alloc(64, clarke_scratch(clarke, LENGTH, 1));
        jsc_stream stream = rig_stream(1);
        average change = {0};
        for (int frame = 0; frame < 300; frame++) {
            const float *x = clarke_gains(clarke, &stream, LENGTH, scratch).in_phase;
            double sum = 0;
            for (size_t t = 1; t < LENGTH; t++)
                sum += (x[t] - x[t - 1]) * (x[t] - x[t - 1]);
            add(&change, sum / (LENGTH - 1));
        }
        check_mean(&change, 1 - gsl_sf_bessel_J0(2 * M_PI * dopplers[d]), 0);
        free(scratch);
    }
}

#define CLARKE "channel.snr_db=5; channel.soft_bits=2; channel.step=0.4; run.samples=1e3; "

TEST(fitted_queue_has_the_noise_correlation_of_the_fading)
{
    enum { LENGTH = 200000 };
    static const double dopplers[] = {0.01, 0.15, 0.5};
    for (size_t d = 0; d < 3; d++) {
        channel_rig rig = rig_open(
            test_chain(FAIR_BITS CLARKE "channel=rayleigh; channel.doppler=%g", dopplers[d]),
            LENGTH, JSC_LANES);
        memset(rig.sent.symbols, 0, sizeof(uint32_t) * LENGTH * JSC_LANES);
        rig_send(&rig);
        const uint32_t *z = rig.received.symbols;
        average single = {0};
        average pair = {0};
        for (size_t i = JSC_LANES; i < (size_t)LENGTH * JSC_LANES; i++) {
            add(&single, z[i]);
            add(&pair, z[i] * z[i - JSC_LANES]);
        }
        double bias = single.sum * single.sum / single.count;
        CHECK_NEAR(test_value("channel.correlation",
                              FAIR_BITS CLARKE "channel=nbndc-qb; channel.doppler=%g; "
                                               "channel.max_memory=3",
                              dopplers[d]),
                   (pair.sum - bias) / (single.squares - bias), 0.004);
        rig_close(&rig);
    }
}

TEST(fitted_queue_is_longer_for_slower_fading_up_to_its_limit)
{
    const jsc_results *r =
        test_run(FAIR_BITS CLARKE "channel=nbndc-qb; sweep.channel.max_memory=3 32; "
                                  "sweep.channel.doppler=0.005 0.02");
    CHECK(jsc_results_number(r, 0, "channel.memory") == 3);
    CHECK_NEAR(jsc_results_number(r, 2, "channel.memory"), 17, 2);
    CHECK(jsc_results_number(r, 3, "channel.memory") < 10);
}

#define LOADED FAIR_BITS CLARKE "channel=nbndc-qb; channel.doppler=0.01; channel.load=%s"

TEST(a_loaded_fit_is_checked)
{
    static const char *const queues[] = {"2, 0.5, 3", "2.5, 0.5, 3", "2, 1, 3", "1, 0.5, 0"};
    for (size_t i = 0; i < 4; i++) {
        char text[200];
        snprintf(text, sizeof text,
                 "{\"format\": \"jscsim-design\", \"version\": 1, \"plugin\": "
                 "\"channel/nbndc-qb\", \"arrays\": {\"queue\": [[%s]]}}",
                 queues[i]);
        const char *path = test_text_file("queue.json", text);
        if (i)
            CHECK_REFUSED("whole memory", LOADED, path);
        else
            CHECK(test_value("channel.alpha", LOADED, path) == 3);
    }
}

TEST(decoders_of_quantized_correlated_fading_ask_for_the_fitted_queue_and_run_with_it)
{
    const char *chain = "source=binary-markov; source.stay=0.9; decoder=mmse; channel=rayleigh; "
                        "channel.doppler=0.005; " CLARKE "run.samples=1e6";
    const char *advised = "decoder_channel=nbndc-qb; decoder_channel.snr_db=5; "
                          "decoder_channel.soft_bits=2; decoder_channel.step=0.4; "
                          "decoder_channel.doppler=0.005; decoder_channel.max_memory=3";
    CHECK_REFUSED("[decoder_channel], set `plugin = nbndc-qb` with `doppler = 0.005`", "%s", chain);
    CHECK(test_value("ber", "%s; %s", chain, advised) <
          test_value("ber", "%s; decoder=hard", chain));
}
