/* A libFuzzer target: a design file, loaded into a trained stage and used on a frame. */
#include "input.h"

#include "framework/runtime/chain/frames/system.h"
#include "tests/support/settings.h"

/* The file goes to the stage that it names, or else to the last. */
static const char *stage_for(const uint8_t *data, size_t size)
{
    static const char *const stages[][2] = {
        {"\"covq\"", "quantizer=covq; quantizer.bits=2; quantizer.dimension=2; quantizer"},
        {"\"lbg\"", "quantizer=lbg; quantizer.bits=2; quantizer.dimension=2; quantizer"},
        {"\"tcq\"", "quantizer=tcq; quantizer.bits=1; quantizer.block=5; quantizer"},
        {"\"fe-tcq\"",
         "quantizer=fe-tcq; quantizer.block=5; quantizer.budget=9; quantizer.levels=6; quantizer"},
        {"\"joint-scalar\"", "quantizer=joint-scalar; quantizer.bits=2; quantizer"},
        {"\"annealed\"", "quantizer=lloyd-max; quantizer.bits=2; assignment=annealed; assignment"},
        {"\"optimized\"",
         "quantizer=lloyd-max; quantizer.bits=2; assignment=optimized; assignment"},
        {"", "quantizer=lloyd-max; quantizer.bits=2; quantizer"}};
    size_t i = 0;
    while (*stages[i][0] && !memmem(data, size, stages[i][0], strlen(stages[i][0])))
        i++;
    return stages[i][1];
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    jsc_error error;
    jsc_batch batch = {0};
    jsc_session session = {.library = plugins(), .threads = 1};
    char *settings =
        jsc_print("source=gauss-markov; source.correlation=0.9; %s.load=%s; channel=bsc; "
                  "channel.crossover=0.1; decoder=%s; run.frame=20; run.training=500",
                  stage_for(data, size), file_of(data, size), size % 2 ? "map" : "mmse");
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
