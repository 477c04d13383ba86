#include "runner.h"

#include "floor.h"
#include "framework/runtime/chain/builder/shapes.h"
#include "optimize.h"
#include "rounds.h"

static bool check_shapes(jsc_running_point *point, jsc_error *error)
{
    return point->measured.undecided ||
           jsc_shapes_check(point->chain, &point->measured.cautions, error);
}

static bool prepare_point(jsc_runner *runner, size_t number, jsc_error *error)
{
    jsc_running_point *point = PUSH(runner->points);
    (void)PUSH(runner->results->rows);
    point->number = number;
    double start = jsc_seconds();
    if (!jsc_optimize_prepare(runner, number, error) ||
        !jsc_runner_open_point(runner, number, error) ||
        !jsc_floor_prepare(runner, number, error) || !check_shapes(point, error))
        return false;
    if (runner->profile)
        jsc_runner_add_time(runner, "design", jsc_seconds() - start, 0);
    point->signature = jsc_chain_signature(point->chain) ^ jsc_optimize_signature(point->chain);
    jsc_runner_start_point(runner, number);
    return !runner->designed || runner->designed(runner, number, point->chain, error);
}

bool jsc_runner_prepare(jsc_runner *runner, jsc_error *error)
{
    size_t count = 0;
    runner->results = jsc_new(1, sizeof *runner->results);
    if (!jsc_scenario_points(runner->scenario, &count, error))
        return false;
    size_t held = 0;
    for (size_t number = 0; number < count; number++) {
        if (jsc_session_interrupted(runner->session))
            return jsc_set_error(error, JSC_INTERRUPTED, "interrupted"), false;
        if (!prepare_point(runner, number, error))
            return false;
        if (runner->session->progress)
            runner->session->progress("designing", (double)(number + 1) / (double)count);
        /* The first chains are kept, to save building them again. */
        held += runner->points.items[number].chain->held + 65536;
        if (number && held > 16U << 20)
            jsc_runner_close_point(runner, number);
    }
    return true;
}

bool jsc_runner_decide(jsc_runner *runner, size_t number, size_t choice, jsc_error *error)
{
    jsc_running_point *point = &runner->points.items[number];
    jsc_chain_close(point->chain);
    point->chain = NULL;
    point->number = number + choice * JSC_MOST_POINTS;
    point->measured.undecided = false;
    if (!jsc_runner_open_point(runner, number, error) || !check_shapes(point, error))
        return false;
    jsc_runner_start_point(runner, number);
    return !runner->designed || runner->designed(runner, number, point->chain, error);
}

/* Rows of points that a checkpoint has brought further than jsc_runner_prepare() saw them. */
static bool fill_restored(jsc_runner *runner, jsc_error *error)
{
    for (size_t number = 0; number < runner->points.count; number++)
        if (runner->points.items[number].measured.frames) {
            if (!jsc_runner_open_point(runner, number, error))
                return false;
            jsc_runner_close_point(runner, number);
        }
    return true;
}

bool jsc_runner_simulate(jsc_runner *runner, jsc_error *error)
{
    bool good = jsc_all_ranks_good(runner, fill_restored(runner, error), error);
    for (size_t number = 0; good && number < runner->points.count; number++) {
        const jsc_progress_of_point *measured = &runner->points.items[number].measured;
        size_t choice = 0;
        if (measured->undecided && !measured->stop)
            good =
                jsc_optimize_choose(runner, number, &choice, error) &&
                jsc_all_ranks_good(runner, jsc_runner_decide(runner, number, choice, error), error);
        good = good && (measured->stop || jsc_runner_run_rounds(runner, error));
    }
    for (size_t number = 0; number < runner->points.count; number++)
        if (runner->points.items[number].chain)
            jsc_runner_close_point(runner, number);
    return good;
}

void jsc_runner_clear(jsc_runner *runner)
{
    EACH(point, runner->points)
        jsc_running_point_clear(point);
    EACH(timing, runner->timings)
        free(timing->title);
    free(runner->points.items);
    free(runner->timings.items);
    jsc_results_close(runner->results);
}
