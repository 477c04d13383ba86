/* jscsim-mpi: the command, with its rounds shared between the ranks of an MPI job. */
#include "cli.h"

#include <mpi.h>
#include <omp.h>
#include <unistd.h>

/* MPI waits by spinning, which would take the processor from ranks that share it. */
static void merge(uint64_t *words, size_t count)
{
    enum { PIECE = 1 << 24 };
    for (size_t at = 0; at < count; at += PIECE) {
        MPI_Request request;
        double start = jsc_seconds();
        MPI_Iallreduce(MPI_IN_PLACE, words + at,
                       (int)(count - at < PIECE ? count - at : PIECE), /* NOLINT(*-int-to-ptr) */
                       MPI_UINT64_T, MPI_BOR, MPI_COMM_WORLD, &request);
        for (int done = 0; !done;) {
            MPI_Request_get_status(request, &done, MPI_STATUS_IGNORE); /* NOLINT(*-int-to-ptr) */
            if (!done && jsc_seconds() - start > 0.002)
                usleep(100);
        }
        MPI_Wait(&request, MPI_STATUS_IGNORE); /* NOLINT(*-int-to-ptr,*MPI-Checker) */
    }
}

/* Unless told otherwise, the ranks of one machine divide its processors between them. */
static void share_processors(void)
{
    MPI_Comm machine;
    int neighbours = 1;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &neighbours);
    MPI_Comm_free(&machine);
    int share = (int)sysconf(_SC_NPROCESSORS_ONLN) / neighbours;
    if (!getenv("OMP_NUM_THREADS") && share < omp_get_max_threads())
        omp_set_num_threads(share > 1 ? share : 1);
}

/* Under another MPI's launcher each process would take itself for the only rank, and do it all. */
static bool wrongly_launched(int ranks)
{
    static const char *const sizes[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"};
    for (size_t i = 0; ranks == 1 && i < sizeof sizes / sizeof *sizes; i++) {
        const char *size = getenv(sizes[i]);
        if (size && strtol(size, NULL, 10) > 1) {
            fputs("jscsim-mpi was started by the launcher of another MPI than it was built with; "
                  "use that one's, such as mpiexec.mpich\n",
                  stderr);
            return true;
        }
    }
    return false;
}

int main(int count, char **arguments)
{
    int threading = 0;
    int rank = 0;
    int ranks = 1;
    MPI_Init_thread(&count, &arguments, MPI_THREAD_FUNNELED, &threading);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    share_processors();
    int status =
        wrongly_launched(ranks)
            ? JSC_BAD_INPUT
            : cli_main(count, arguments, &(jsc_cluster){(unsigned)rank, (unsigned)ranks, merge});
    MPI_Finalize();
    return status;
}
