#include "request.h"

#include "framework/cli/output/overwrite.h"
#include "framework/runtime/scenario/plot-section.h"
#include "terminal.h"

jsc_scenario *cli_scenario(const cli_request *request, jsc_error *error)
{
    jsc_scenario *scenario = jsc_scenario_open(request->operands.items[0], error);
    bool good = scenario;
    for (size_t i = 0; good && i < request->settings.count; i++)
        good = jsc_scenario_set(scenario, request->settings.items[i], error);
    if (!good || !jsc_plot_check_panels(scenario, error) ||
        !cli_check_outputs(request, scenario, error)) {
        jsc_scenario_close(scenario);
        return NULL;
    }
    if (scenario->guessed_line && (!request->cluster || !request->cluster->rank))
        fprintf(stderr,
                "warning: %s:%zu: this is not UTF-8, and is read as Windows-1252; if names come "
                "out wrong, save the file as UTF-8\n",
                scenario->path, scenario->guessed_line);
    return scenario;
}

void cli_report_problems(const cli_request *request)
{
    cli_clear_progress();
    EACH(problem, request->library->problems)
        if (!request->cluster || !request->cluster->rank)
            fprintf(stderr, "warning: passed over %s\n", *problem);
}
