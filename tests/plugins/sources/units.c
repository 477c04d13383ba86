/* The unit of the samples, and a constant added to them, do not change a result. */
#include "tests/support/harness.h"
#include "tests/support/settings.h"

enum { LENGTH = 2048 };

static const char *recording(double unit, double offset)
{
    static float samples[LENGTH];
    jsc_stream stream = test_stream(5);
    double x = 0;
    for (size_t t = 0; t < LENGTH; t++) {
        x = 0.9 * x + 0.4 * jsc_random_gaussian(&stream);
        samples[t] = (float)(unit * (x + offset));
    }
    char name[64];
    snprintf(name, sizeof name, "unit%g+%g.f32", unit, offset);
    return test_file(name, samples, sizeof samples);
}

#define ANALOG "channel=awgn; channel.modulation=analog; channel.snr_db=5; decoder=mmse; mapping="
#define DIGITAL "channel=bsc; channel.crossover=0; decoder=hard; quantizer="

/* Powers of two, near 1e-13, 1e-25 and 1e20, so that the samples are rounded alike. */
TEST(results_are_the_same_in_any_unit)
{
    static const char *const chains[] = {ANALOG "linear",
                                         ANALOG "softcast; mapping.scale=sent",
                                         ANALOG "spiral",
                                         DIGITAL "lloyd-max; quantizer.bits=2; decoder.smoother=2",
                                         DIGITAL "lbg; quantizer.bits=2; quantizer.dimension=2",
                                         DIGITAL "dct; quantizer.bits=1"};
    static const int exponents[] = {-43, -83, 66};
    for (size_t i = 0; i < sizeof chains / sizeof *chains; i++) {
        double usual =
            test_value("sdr_db", "source=file; source.path=%s; %s", recording(1, 0), chains[i]);
        for (size_t k = 0; k < 3; k++)
            CHECK_NEAR(test_value("sdr_db", "source=file; source.path=%s; %s",
                                  recording(ldexp(1, exponents[k]), 0), chains[i]),
                       usual, 0.01);
    }
}

/* The values reach 1e-14, and vary by only 1e-17. */
TEST(results_are_the_same_about_any_mean)
{
    static const char *const chains[] = {ANALOG "linear", ANALOG "softcast", ANALOG "spiral",
                                         DIGITAL "lloyd-max; quantizer.bits=2; decoder.smoother=2"};
    for (size_t i = 0; i < sizeof chains / sizeof *chains; i++)
        CHECK_NEAR(test_value("sdr_variance_db", "source=file; source.path=%s; %s",
                              recording(0x1p-56, 1000), chains[i]),
                   test_value("sdr_variance_db", "source=file; source.path=%s; %s",
                              recording(1, 10), chains[i]),
                   0.02);
}

TEST(keys_and_a_programs_samples_are_in_the_unit_of_the_file)
{
    char settings[1024];
    snprintf(settings, sizeof settings,
             "source=file; source.path=%s; " DIGITAL
             "uniform; quantizer.levels=4; quantizer.step=1e-25",
             recording(1e-25, 0));
    jsc_error error = {0};
    jsc_scenario *scenario = scenario_from_settings(settings, &error);
    jsc_system *system = jsc_system_open(test_library(), scenario, 1, NULL, &error);
    jsc_data bits = {0};
    jsc_data decoded = {0};
    if (CHECKF(system &&
                   jsc_system_encode(system, &(jsc_data){2, 1, (double[]){1.4e-25, -0.3e-25}},
                                     &bits, &error) &&
                   jsc_system_decode(system, &bits, NULL, 2, &decoded, &error),
               "%s", error.message) &&
        decoded.values) {
        CHECK_NEAR(decoded.values[0] / 1e-25, 1.5, 1e-6);
        CHECK_NEAR(decoded.values[1] / 1e-25, -0.5, 1e-6);
    }
    jsc_system_close(system);
    jsc_scenario_close(scenario);
}

TEST(units_that_single_precision_cannot_hold_are_refused)
{
    CHECK_REFUSED("no value reaches 1e-30", "source=file; source.path=%s; " ANALOG "linear",
                  recording(1e-33, 0));
    CHECK_REFUSED("beyond 1e30", "source=file; source.path=%s; " ANALOG "linear",
                  recording(1e33, 0));
    const char *training = recording(1e20, 0);
    CHECK_REFUSED("the same unit",
                  "source=file; source.path=%s; source.training_path=%s; " ANALOG "linear",
                  recording(1e-20, 0), training);
}
