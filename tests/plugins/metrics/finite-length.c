/* The normal approximation, against closed forms and against a simulated information density. */
#include "tests/support/channel-rig.h"

#include <jscsim/frames.h>

#include <gsl/gsl_cdf.h>

#define HALF_RATE \
    FAIR_BITS "metric=finite-length; code=ldpc; code.rate=0.5; run.frame=100; run.samples=100; "

TEST(fer_normal_matches_closed_forms)
{
    const double p = 0.07;
    double capacity = 1 + p * log2(p) + (1 - p) * log2(1 - p);
    double deviation = sqrt(200 * p * (1 - p)) * log2((1 - p) / p);
    CHECK_NEAR(test_value("fer_normal", HALF_RATE "channel=bsc; channel.crossover=%g", p),
               gsl_cdf_ugaussian_Q((200 * capacity - 100 + log2(200) / 2) / deviation), 1e-9);
    CHECK_NEAR(test_value("fer_normal", HALF_RATE "channel=erasure; channel.probability=0.4"),
               gsl_cdf_ugaussian_Q((200 * 0.6 - 100) / sqrt(200 * 0.4 * 0.6)), 1e-9);
}

TEST(the_dispersion_is_the_variance_of_the_simulated_information_density)
{
    enum { USES = 100000 };
    static const char *const channels[] = {"awgn; channel.modulation=8psk",
                                           "awgn; channel.modulation=256qam",
                                           "rayleigh; channel.modulation=16qam", "rayleigh"};
    for (size_t c = 0; c < sizeof channels / sizeof *channels; c++) {
        const jsc_chain *chain = test_chain(FAIR_BITS "channel=%s; channel.snr_db=6", channels[c]);
        const jsc_channel_statistics *statistics =
            test_model(chain, PLACE_CHANNEL, JSC_CHANNEL_STATISTICS);
        channel_rig rig = rig_open(chain, USES, 1);
        rig_send(&rig);
        double mean = 0;
        double square = 0;
        for (size_t t = 0; t < USES; t++) {
            float logarithms[256];
            double ratios = 0;
            rig.model->log_likelihoods(rig.model->self, &rig.received, t, 1, logarithms);
            for (size_t x = 0; x < rig.model->inputs; x++)
                ratios += expf(logarithms[x] - logarithms[rig.sent.symbols[t]]);
            double density = log2(rig.model->inputs / ratios);
            mean += density / USES;
            square += density * density / USES;
        }
        CHECK_NEAR(rig.model->capacity(rig.model->self), mean, 0.025);
        CHECK_NEAR(statistics->dispersion(statistics->self) / (square - mean * mean), 1, 0.06);
        rig_close(&rig);
    }
}

TEST(the_approximations_are_empty_where_they_do_not_apply)
{
    static const char *const channels[] = {"rayleigh; channel.snr_db=5; channel.block=frame",
                                           "rayleigh; channel.snr_db=5; channel.doppler=0.1",
                                           "erasure; channel.probability=0.3; channel.packet=8",
                                           "dmc; channel.matrix=1 0 | 0.3 0.7",
                                           "ideal-code; channel.snr_db=5; channel.block=frame"};
    for (size_t c = 0; c < sizeof channels / sizeof *channels; c++)
        CHECK(isnan(test_value("fer_normal", HALF_RATE "channel=%s", channels[c])));
    const jsc_results *results = test_run(
        "source=laplacian; decoder=mmse; channel=awgn; channel.modulation=analog; "
        "channel.snr_db=0; metric=finite-length; metric.sdr_db=5; run.frame=50; run.samples=5e3");
    CHECK(isnan(jsc_results_number(results, 0, "excess_normal")));
    CHECK(isnan(jsc_results_number(results, 0, "fer_normal")));
    CHECK_NEAR(jsc_results_number(results, 0, "excess"), 0.5, 0.3);
    CHECK_REFUSED("has no SDR", HALF_RATE "channel=noiseless; metric.sdr_db=3");
}
