/* A libFuzzer target: a design file, loaded into a quantizer and used on a frame. */
#include "input.h"

#include "tests/settings.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    jsc_error error;
    jsc_batch batch = {0};
    jsc_session session = {.library = plugins(), .threads = 1};
    char *settings = jsc_print(
        "source=gauss-markov; source.correlation=0.9; quantizer=lloyd-max; quantizer.bits=2; "
        "quantizer.load=%s; channel=bsc; channel.crossover=0.1; decoder=%s; run.frame=20",
        file_of(data, size), size % 2 ? "map" : "mmse");
    jsc_scenario *scenario = scenario_from_settings(settings, &error);
    jsc_chain *chain = jsc_chain_open(&session, scenario, 0, 0, &error);
    if (chain && jsc_batch_start(&batch, chain, 0, 1, 1, &error))
        jsc_batch_run(&batch, &error);
    jsc_batch_free(&batch);
    jsc_chain_close(chain);
    jsc_scenario_close(scenario);
    jsc_session_clear(&session);
    free(settings);
    return 0;
}
