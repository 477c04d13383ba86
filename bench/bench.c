#include "bench.h"

#include "tests/support/settings.h"

static jsc_session session;
static unsigned missed;

jsc_session *bench_session(void)
{
    return &session;
}

static double rate_of(const bench_job *job)
{
    double start = jsc_thread_seconds();
    double seconds = 0;
    double items = 0;
    while (seconds < 0.04) {
        job->work(job->context);
        items += job->items;
        seconds = jsc_thread_seconds() - start;
    }
    return items / seconds;
}

void bench_race(const bench_job *theirs, const bench_job *ours, double rates[2])
{
    rates[0] = rates[1] = 0;
    for (int turn = 0; turn < 7; turn++) {
        rates[0] = theirs ? fmax(rates[0], rate_of(theirs)) : 0;
        rates[1] = fmax(rates[1], rate_of(ours));
    }
}

void bench_report(const char *work, const char *peer_name, const double rates[2], double target)
{
    double ratio = rates[1] / rates[0];
    char wanted[32] = "";
    if (target > 0)
        snprintf(wanted, sizeof wanted, "%g", target);
    missed += ratio < target;
    printf("| %-44s | %-30s | %8.4g | %8.4g | %6.4g | %6s |%s\n", work, peer_name, rates[0] / 1e6,
           rates[1] / 1e6, ratio, wanted, ratio < target ? " below its target" : "");
    fflush(stdout);
}

void bench_row(const char *work, const char *peer_name, bench_job theirs, bench_job ours,
               double target)
{
    double rates[2];
    bench_race(&theirs, &ours, rates);
    bench_report(work, peer_name, rates, target);
}

void bench_agree(bool agree, const char *format, ...)
{
    if (agree)
        return;
    va_list list;
    va_start(list, format);
    fprintf(stderr, "the benchmark stops: %s\n", jsc_vprint(format, list));
    va_end(list);
    exit(1);
}

static void work_peer(void *it)
{
    peer_work(it);
}

bench_job bench_peer(peer *it, double items)
{
    return (bench_job){work_peer, it, items};
}

bench_chain *bench_open(const char *format, ...)
{
    va_list list;
    va_start(list, format);
    char *settings = jsc_vprint(format, list);
    va_end(list);
    jsc_error error = {0};
    bench_chain *it = jsc_new(1, sizeof *it);
    it->scenario = scenario_from_settings(settings, &error);
    it->chain = it->scenario ? jsc_chain_open(&session, it->scenario, 0, 0, &error) : NULL;
    unsigned lanes = it->chain && it->chain->variable ? 1 : JSC_LANES;
    bench_agree(it->chain && jsc_batch_start(&it->batch, it->chain, 0, lanes, lanes, &error) &&
                    jsc_batch_run(&it->batch, &error),
                "%s", error.message);
    free(settings);
    return it;
}

void bench_close(bench_chain *it)
{
    jsc_batch_free(&it->batch);
    jsc_chain_close(it->chain);
    jsc_scenario_close(it->scenario);
    free(it);
}

void bench_decode(void *chain)
{
    jsc_error error = {0};
    bench_agree(jsc_batch_decode(&((bench_chain *)chain)->batch, &error), "%s", error.message);
}

void bench_quantize(void *chain)
{
    jsc_batch *batch = &((bench_chain *)chain)->batch;
    const jsc_stage *stage = batch->chain->encoder;
    stage->plugin->process(stage->self, &(jsc_work){.scratch = batch->scratch}, &batch->signals[0],
                           &batch->signals[1]);
}

const void *bench_model(const bench_chain *it, jsc_stage_place place, const char *name)
{
    return jsc_stage_offer(jsc_chain_at(it->chain, place), name);
}

const jsc_signal *bench_received(const bench_chain *it)
{
    return &it->batch.signals[it->chain->links.count];
}

/* With arguments, only the groups of those names run. */
int main(int count, char **arguments)
{
    static const char *const paths[] = {"plain C", "128-bit vectors", "AVX2", "AVX-512"};
    static const struct {
        const char *name;
        void (*run)(void);
    } groups[] = {
        {"chain", bench_first_chain}, {"codes", bench_codes},     {"quantizers", bench_quantizers},
        {"variates", bench_variates}, {"streams", bench_streams}, {"scaling", bench_scaling},
        {"ldpc", bench_ldpc}};
    jsc_error error = {0};
    session = (jsc_session){.library = jsc_library_open(NULL, 0, &error), .threads = 1};
    bench_agree(session.library, "%s", error.message);
    printf("jscsim %s on %s. Rates are millions per second of processor time, on one thread.\n\n",
           jsc_version(), paths[jsc_vector_isa()]);
    printf("| %-44s | %-30s | %8s | %8s | %6s | %6s |\n|---|---|--:|--:|--:|--:|\n", "Work", "Peer",
           "Peer", "Ours", "Ratio", "Target");
    for (size_t g = 0; g < sizeof groups / sizeof *groups; g++) {
        bool wanted = count < 2;
        for (int i = 1; i < count; i++)
            wanted |= !strcmp(arguments[i], groups[g].name);
        if (wanted)
            groups[g].run();
    }
    printf("\n%u below target\n", missed);
    return 0;
}
