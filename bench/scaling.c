/* Two threads, and two MPI ranks, against one. These rows time the whole command by the clock. */
#include "bench.h"

#include <unistd.h>

/* Enough for the 0.2 s in which MPI starts not to count for much. */
enum { SAMPLES = 1000000000 };

/* The build prefers MPICH, whichever MPI the system does. */
#define MPIEXEC "$(command -v mpiexec.mpich || echo mpiexec)"

/* Samples per second; and the output, which the caller frees. */
static double run_command(const char *launcher, unsigned threads, char **output)
{
    char *command = jsc_print("%s run '%s/scenarios/example.ini' --format csv --set "
                              "channel.snr_db=5 --set decoder.plugin=map "
                              "--set run.samples=%d --threads %u",
                              launcher, SOURCE_TREE, SAMPLES, threads);
    size_t room = 0;
    double start = jsc_seconds();
    FILE *pipe = popen(command, "r"); /* NOLINT(cert-env33-c): the command is our own */
    bool read = pipe && getdelim(output, &room, 0, pipe) > 0;
    bench_agree(pipe && !pclose(pipe) && read, "%s failed", command);
    free(command);
    return SAMPLES / (jsc_seconds() - start);
}

static void race_commands(const char *work, const char *peer_name, const char *one, const char *two,
                          unsigned threads)
{
    double rates[2] = {0, 0};
    for (int turn = 0; turn < 3; turn++) {
        char *outputs[2] = {NULL, NULL};
        rates[0] = fmax(rates[0], run_command(one, 1, &outputs[0]));
        rates[1] = fmax(rates[1], run_command(two, threads, &outputs[1]));
        bench_agree(outputs[0] && outputs[1] && !strcmp(outputs[0], outputs[1]),
                    "%s changes the results", work);
        free(outputs[0]);
        free(outputs[1]);
    }
    bench_report(work, peer_name, rates, 1.8);
}

void bench_scaling(void)
{
    race_commands("Two threads (samples, wall clock)", "one thread", "./jscsim", "./jscsim", 2);
    if (!access("jscsim-mpi", X_OK))
        race_commands("Two MPI ranks (samples, wall clock)", "one rank",
                      MPIEXEC " -n 1 ./jscsim-mpi", MPIEXEC " -n 2 ./jscsim-mpi", 1);
}
