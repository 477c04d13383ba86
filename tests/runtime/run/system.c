/* A program's own arrays through a jsc_system, and its callbacks. tests/python has many more cases.
 */
#include "tests/support/harness.h"
#include "tests/support/settings.h"

#define CHAIN                                                                               \
    "source=gauss-markov; source.correlation=0.9; quantizer=predictive; quantizer.bits=3; " \
    "run.training=2e4; "                                                                    \
    "code=ldpc; code.rate=0.5; channel=awgn; channel.snr_db=5; decoder=mmse"

static void count_note(void *context, const char *text)
{
    *(int *)context += strstr(text, "not exact") != NULL;
}

TEST(a_system_takes_arrays_of_one_length_after_another)
{
    jsc_error error = {0};
    int notes = 0;
    double samples[300];
    jsc_scenario *scenario = scenario_from_settings(CHAIN, &error);
    jsc_system *system = jsc_system_open(test_library(), scenario, 1,
                                         &(jsc_watcher){&notes, NULL, count_note}, &error);
    for (size_t t = 0; t < 300; t++)
        samples[t] = sin((double)t / 5);
    for (size_t count = 300; CHECKF(system, "%s", error.message) && count >= 100; count -= 100) {
        jsc_data data = {count, 1, samples};
        jsc_data estimate = {0};
        double received[1800];
        if (!CHECKF(jsc_system_encode(system, &data, &data, &error) && data.length == 6 * count &&
                        jsc_system_transmit(system, &data, 7, &data, &error),
                    "%s", error.message))
            break;
        data.values = memcpy(received, data.values, data.length * sizeof *received);
        CHECK(!jsc_system_decode(system, &data, NULL, count + 1, &estimate, &error) &&
              error.status == JSC_BAD_INPUT);
        CHECK(jsc_system_posteriors(system, &data, NULL, count, &estimate, &error) &&
              estimate.width == 8);
        CHECK(jsc_system_decode(system, &data, NULL, count, &estimate, &error) &&
              estimate.length == count);
        for (size_t t = 0; t < estimate.length; t++)
            CHECK_NEAR(estimate.values[t], samples[t], 0.3);
    }
    CHECK(notes == 1);
    jsc_system_close(system);
    jsc_scenario_close(scenario);
}

static bool cancel(void *context, const char *activity, double fraction)
{
    (void)context;
    return strcmp(activity, "simulating") != 0 || fraction <= 0;
}

TEST(a_watcher_cancels_an_endless_run)
{
    jsc_error error = {0};
    jsc_scenario *scenario =
        scenario_from_settings(CHAIN "; run.frame=100; run.samples=1e14", &error);
    CHECK(
        !jsc_run_watched(test_library(), scenario, 2, &(jsc_watcher){.progress = cancel}, &error) &&
        error.status == JSC_INTERRUPTED);
    jsc_scenario_close(scenario);
}

TEST(many_frames_give_what_each_gives_alone)
{
    enum { FRAMES = 40, LONGEST = 30 };
    jsc_error error = {0};
    double samples[FRAMES + LONGEST];
    double estimates[FRAMES][LONGEST] = {0};
    jsc_data frames[FRAMES];
    size_t counts[FRAMES];
    jsc_scenario *scenario = scenario_from_settings(
        "source=gaussian; quantizer=lloyd-max; quantizer.bits=2; code=convolutional; "
        "code.generators=7 5; channel=awgn; channel.ebn0_db=1; decoder=mmse",
        &error);
    jsc_system *many = jsc_system_open(test_library(), scenario, 1, NULL, &error);
    jsc_system *single = jsc_system_open(test_library(), scenario, 1, NULL, &error);
    for (size_t t = 0; t < FRAMES + LONGEST; t++)
        samples[t] = sin((double)t);
    bool good = many && single;
    for (size_t i = 0; good && i < FRAMES; i++) {
        counts[i] = i % 2 ? LONGEST : 1 + i / 4; /* more lengths than there are kept chains */
        jsc_data one = frames[i] = (jsc_data){counts[i], 1, samples + i};
        if ((good = jsc_system_encode(single, &one, &one, &error) &&
                    jsc_system_transmit(single, &one, -1, &one, &error) &&
                    jsc_system_decode(single, &one, NULL, counts[i], &one, &error)))
            memcpy(estimates[i], one.values, counts[i] * sizeof(double));
    }
    good = good && jsc_system_encode_many(many, FRAMES, frames, frames, &error) &&
           jsc_system_transmit_many(many, FRAMES, frames, -1, frames, &error) &&
           jsc_system_decode_many(many, FRAMES, frames, NULL, counts, frames, &error);
    CHECKF(good, "%s", error.message);
    for (size_t i = 0; good && i < FRAMES; i++)
        for (size_t t = 0; t < counts[i]; t++)
            CHECK_NEAR(frames[i].values[t], estimates[i][t], 0);
    jsc_system_close(many);
    jsc_system_close(single);
    jsc_scenario_close(scenario);
}
