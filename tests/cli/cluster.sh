#!/bin/bash
# jscsim-mpi, when its job is interrupted, wrongly started, or unlike from rank to rank.
# shellcheck source=tests/support/check.sh
. "$(dirname "$0")/../support/check.sh"

# The build prefers MPICH, whichever MPI the system does. A job that hangs fails its test.
mpiexec=(timeout 100 "${MPIEXEC:-$(command -v mpiexec.mpich || echo mpiexec)}")
# The plugins of hwloc, which MPI loads if they are installed, leak memory.
export HWLOC_PLUGINS_PATH=/nonexistent
short=(run "$example" --set run.samples=2e4 --set run.training=2e4 --set channel.snr_db=5 --set decoder.plugin=hard)

# Twelve points, of which each two neighbours share one of six designs.
sweep=(run sweep.ini --plugin-dir spy --threads 1 --format csv)
write_sweep() {
    mkdir spy
    cc -shared -fPIC -I"$top/framework/include" -o spy/spied-covq.so "$top/tests/cli/spied-covq.c" -ldl
    export COVQ=$build/plugins/quantizers/covq.so
    printf '%s\n' '[source]' plugin=gaussian '[quantizer]' plugin=spied-covq bits=2 dimension=2 '[channel]' plugin=bsc \
        '[sweep]' 'channel.crossover=0.01:0.01:0.06' 'decoder.plugin=hard centroid' '[run]' samples=4e4 training=2e3 >sweep.ini
    jscsim "${sweep[@]}" >whole.csv
    trained 6
    rm trained.log
}

trained() {
    [ "$(wc -l <trained.log)" = "$1" ]
}

test_a_sweep_that_is_interrupted_twice_does_each_design_once() {
    write_sweep
    for designs in 2 4; do
        exits 130 'the same command goes on' env SIGNAL=2 "${mpiexec[@]}" -n 2 jscsim-mpi "${sweep[@]}" --out results
        trained $designs
    done
    "${mpiexec[@]}" -n 2 jscsim-mpi "${sweep[@]}" --out results | cmp - whole.csv
    trained 6
}

test_a_killed_rank_has_saved_its_design() {
    write_sweep
    local rank=(jscsim-mpi "${sweep[@]}" --out results)
    # The first rank's designs may be saved or not; the second's is, though it never got pooled.
    "${mpiexec[@]}" -n 1 "${rank[@]}" : -n 1 env SIGNAL=9 "${rank[@]}" || true
    [ ! -e results/checkpoint.json ]
    rm trained.log
    jscsim "${sweep[@]}" --set channel.crossover=0.02 --out results
    [ ! -e trained.log ]
}

test_designs_are_kept_without_mpi_and_without_a_shared_folder() {
    write_sweep
    exits 130 'the same command goes on' env SIGNAL=2 jscsim "${sweep[@]}" --out results
    trained 1
    mkdir elsewhere
    ln -s ../spy ../sweep.ini ../trained.log elsewhere
    local rank=(jscsim-mpi "${sweep[@]}" --out results)
    exits 130 'interrupted' env SIGNAL=2 "${mpiexec[@]}" -n 1 "${rank[@]}" : -n 1 -wdir "$PWD/elsewhere" "${rank[@]}"
    trained 3
    [ ! -e elsewhere/results ]
    jscsim "${sweep[@]}" --out results | cmp - whole.csv
    trained 6
}

test_a_rank_that_cannot_load_a_plugin_ends_the_job() {
    write_sweep
    local rank=(jscsim-mpi run sweep.ini --plugin-dir)
    exits 2 'missing: this plugin folder cannot be read' "${mpiexec[@]}" -n 1 "${rank[@]}" spy : -n 2 "${rank[@]}" missing
    [ "$(grep -c 'cannot be read' err)" = 1 ]
    grep '^rank 1, on ' err
    exits 2 'missing: this plugin folder cannot be read' "${mpiexec[@]}" -n 1 "${rank[@]}" missing : -n 1 "${rank[@]}" spy
    mkdir broken
    echo text >broken/spied-covq.so
    exits 2 'passed over broken/spied-covq.so' "${mpiexec[@]}" -n 1 "${rank[@]}" spy : -n 1 "${rank[@]}" broken
    exits 2 'different scenarios' "${mpiexec[@]}" -n 1 "${rank[@]}" spy : -n 1 "${rank[@]}" spy --set decoder.plugin=hard
}

test_slurm_tasks_that_are_not_connected_are_refused() {
    exits 2 'srun --mpi=pmi2' env SLURM_NTASKS=4 SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0 jscsim-mpi "${short[@]}"
    exits 2 'srun --mpi=pmi2' env SLURM_NTASKS=4 SLURM_PROCID=3 jscsim-mpi "${short[@]}"
    # A batch script's own process, a step of one task, and mpiexec inside a job.
    exits 0 'this is one rank' env SLURM_NTASKS=4 SLURM_PROCID=0 jscsim-mpi "${short[@]}"
    exits 0 sdr_db env SLURM_NTASKS=4 SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=0 jscsim-mpi "${short[@]}"
    exits 0 sdr_db "${mpiexec[@]}" -n 1 env SLURM_NTASKS=4 SLURM_STEP_NUM_TASKS=4 jscsim-mpi "${short[@]}"
}

# first_rank_has THREADS FIRST LAST: on the processors 0 to 5, beside a rank on FIRST to LAST.
first_rank_has() {
    local rank=(LD_PRELOAD="$PWD/affinity.so" jscsim-mpi "${short[@]}" --out "results-$2")
    "${mpiexec[@]}" -n 1 env FIRST=0 LAST=5 "${rank[@]}" : -n 1 env FIRST="$2" LAST="$3" "${rank[@]}"
    grep -E "\"threads\": $1\\b" "results-$2/results.json"
}

test_threads_follow_the_affinity_of_the_ranks() {
    grep -q 'define HAVE_SCHED_GETAFFINITY' "$build/config.h" || return 0
    unset OMP_NUM_THREADS OMP_PLACES OMP_PROC_BIND
    cc -shared -fPIC -D_GNU_SOURCE -o affinity.so "$top/tests/cli/affinity.c"
    export ASAN_OPTIONS=${ASAN_OPTIONS-}:verify_asan_link_order=0
    first_rank_has 3 0 5
    first_rank_has 6 6 7
    first_rank_has 5 4 7
}

run_tests "$@"
