/* jscsim run */
#include "cli.h"

static void print_profile(const jsc_runner *runner)
{
    double total = 0;
    double samples = 0;
    double design = 0;
    EACH(timing, runner->timings) {
        total += timing->frames;
        design += timing->design;
    }
    EACH(point, runner->points)
        samples += point->measured.samples;
    fprintf(stderr, "\n%-32s %10s %7s\n", "stage", "CPU s", "share");
    EACH(timing, runner->timings)
        if (timing->frames > 0)
            fprintf(stderr, "%-32s %10.3f %6.1f%%\n", timing->title, timing->frames,
                    100 * timing->frames / total);
    if (total > 0)
        fprintf(stderr, "%.3g million samples a CPU second, after %.3f s of design\n",
                samples / total / 1e6, design);
}

static void note_single_frames(jsc_session *session, const jsc_runner *runner)
{
    EACH(point, runner->points)
        if (point->measured.frames == 1 && point->measured.stop)
            jsc_session_note(session, "one frame gives no interval; for one, raise [run] samples "
                                      "or lower [run] frame");
}

bool cli_run(cli_request *request, jsc_error *error)
{
    jsc_scenario *scenario = cli_scenario(request, error);
    if (!scenario)
        return false;
    jsc_runner runner = {.session = &request->session,
                         .scenario = scenario,
                         .cluster = request->cluster,
                         .profile = request->profile};
    cli_catch_interrupts();
    bool good = jsc_runner_prepare(&runner, error);
    if (good) {
        cli_report_problems(request);
        good = jsc_runner_simulate(&runner, error);
        cli_clear_progress();
        if ((good || error->status == JSC_INTERRUPTED) && request->session.say) {
            jsc_results_print(runner.results, request->format, stdout);
            fflush(stdout);
            note_single_frames(&request->session, &runner);
            if (request->profile)
                print_profile(&runner);
        }
    }
    jsc_runner_clear(&runner);
    jsc_scenario_close(scenario);
    return good;
}
