/* A plugin that a program adds, and a mapping with its own decoder. */
#include "tests/support/harness.h"
#include "tests/support/settings.h"

#include <jscsim/autoencoder.h>
#include <jscsim/program.h>

/* Sends each unit Gaussian sample `copies` times, and gives its conditional mean. */
typedef struct {
    size_t copies;
    double noise;
    jsc_autoencoder model;
} repeater;

static size_t length(const void *self, size_t samples)
{
    return ((const repeater *)self)->copies * samples;
}

static void encode(const void *self, jsc_work *work, const jsc_signal *in, jsc_signal *out)
{
    (void)work;
    for (size_t u = 0; u < out->length; u++)
        out->reals[u] = in->reals[u / ((const repeater *)self)->copies];
}

static void decode(const void *self, jsc_work *work, const jsc_signal *received,
                   const jsc_signal *gains, jsc_signal *samples)
{
    const repeater *it = self;
    (void)work;
    for (size_t t = 0; t < samples->length; t++) {
        double sum = 0;
        double power = it->noise;
        for (size_t u = t * it->copies; u < (t + 1) * it->copies; u++) {
            double gain = gains ? gains->reals[u] : 1;
            sum += gain * received->reals[u];
            power += gain * gain;
        }
        samples->reals[t] = (float)(sum / power);
    }
}

static const char *configure(void *self, jsc_host *host)
{
    repeater *it = self;
    it->model = (jsc_autoencoder){self, decode};
    jsc_publish(host, JSC_AUTOENCODER, &it->model);
    return NULL;
}

static const jsc_plugin plugin = {.abi = JSC_ABI,
                                  .size = sizeof(jsc_plugin),
                                  .kind = JSC_MAPPING,
                                  .name = "repeater",
                                  .state_size = sizeof(repeater),
                                  .configure = configure,
                                  .length = length,
                                  .process = encode};

#define CHAIN                                                                       \
    "source=gaussian; run.samples=2500; run.frame=100; channel.modulation=analog; " \
    "channel.snr_db=0"

static jsc_results *run_with(repeater state, const char *settings, jsc_error *error)
{
    jsc_library *library = jsc_library_open(NULL, 0, error);
    jsc_scenario *scenario = scenario_from_settings(settings, error);
    jsc_results *results = jsc_library_add(library, &plugin, &state, error)
                               ? jsc_run(library, scenario, 2, error)
                               : NULL;
    jsc_scenario_close(scenario);
    jsc_library_close(library);
    return results;
}

TEST(a_mapping_with_its_own_decoder_gives_the_figures_of_linear_and_mmse)
{
    static const char *const cases[][2] = {{"awgn", ""}, {"rayleigh", "; decoder=map"}};
    static const char *const columns[] = {"sdr_db", "rate", "mapping.energy", "opta_db"};
    for (size_t i = 0; i < 2; i++) {
        jsc_error error = {0};
        char settings[256];
        snprintf(settings, sizeof settings, CHAIN "; mapping=repeater; channel=%s%s", cases[i][0],
                 cases[i][1]);
        jsc_results *own = run_with((repeater){2, 0.5}, settings, &error);
        jsc_results *linear =
            test_run(CHAIN "; mapping.uses=2; channel=%s; decoder=mmse", cases[i][0]);
        if (!CHECKF(own, "%s", error.message))
            continue;
        for (size_t c = 0; c < 4; c++)
            CHECK_NEAR(jsc_results_number(own, 0, columns[c]),
                       jsc_results_number(linear, 0, columns[c]), 1e-3);
        jsc_results_close(own);
    }
}

TEST(faults_of_an_added_mapping_are_reported)
{
    jsc_error error = {0};
    CHECK(!run_with((repeater){0}, CHAIN "; mapping=repeater; channel=awgn", &error) &&
          strstr(error.message, "no channel inputs"));
    CHECK(!run_with((repeater){1, NAN}, CHAIN "; mapping=repeater; channel=awgn", &error) &&
          strstr(error.message, "[mapping] repeater: the plugin emitted NaN"));
    jsc_library *library = jsc_library_open(NULL, 0, &error);
    jsc_plugin incomplete = plugin;
    incomplete.process = NULL;
    CHECK(!jsc_library_add(library, &incomplete, NULL, &error) &&
          strstr(error.message, ".process"));
    jsc_library_close(library);
}
