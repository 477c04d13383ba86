/* Runs a scenario from a program, and reads its results. */
#include <jscsim/jscsim.h>

int main(void)
{
    static const char *const settings[] = {
        "source.plugin=gauss-markov", "source.correlation=0.9",
        "quantizer.plugin=lloyd-max", "quantizer.bits=3",
        "assignment.plugin=folded",   "channel.plugin=bsc",
        "channel.crossover=0.01",     "sweep.decoder.plugin=hard map mmse"};
    jsc_error error = {JSC_DONE, ""};
    jsc_library *library = jsc_library_open(NULL, 0, &error);
    jsc_scenario *scenario = library ? jsc_scenario_open(NULL, &error) : NULL;
    bool good = scenario;
    for (size_t i = 0; good && i < sizeof settings / sizeof *settings; i++)
        good = jsc_scenario_set(scenario, settings[i], &error);

    jsc_results *results = good ? jsc_run(library, scenario, 0, &error) : NULL;
    if (!results)
        fprintf(stderr, "%s\n", error.message);
    for (size_t row = 0; results && row < jsc_results_rows(results); row++)
        printf("%s: %.2f dB\n", jsc_results_text(results, row, "decoder.plugin"),
               jsc_results_number(results, row, "sdr_db"));

    jsc_results_close(results);
    jsc_scenario_close(scenario);
    jsc_library_close(library);
    return (int)error.status;
}
