/* The benchmark: each row gives a peer and jscsim the same work, checks that they agree, and times
 * them in turns. Our side is a stage of a real chain, called as `jscsim run` calls it. */
#ifndef JSC_BENCH_H
#define JSC_BENCH_H

#include "framework/runtime/run/runner.h"
#include "framework/toolkit/isa.h"
#include "peers.h"

#include <jscsim/toolkit.h>

#include <math.h>

/* Work that handles `items` items each time. */
typedef struct {
    void (*work)(void *context);
    void *context;
    double items;
} bench_job;

/* Items per second of this thread's processor time: the best of several turns each. */
void bench_race(const bench_job *theirs, const bench_job *ours, double rates[2]);
void bench_report(const char *work, const char *peer_name, const double rates[2], double target);
/* Races and reports. */
void bench_row(const char *work, const char *peer_name, bench_job theirs, bench_job ours,
               double target);
/* Ends the benchmark unless the outputs agree. */
JSC_PRINTF(2, 3) void bench_agree(bool agree, const char *format, ...);

bench_job bench_peer(peer *it, double items);

/* A chain with its first batch run through it; `bench_decode` and `bench_quantize` repeat one
 * stage. */
typedef struct {
    jsc_scenario *scenario;
    jsc_chain *chain;
    jsc_batch batch;
} bench_chain;

JSC_PRINTF(1, 2) bench_chain *bench_open(const char *format, ...);
void bench_close(bench_chain *it);
void bench_decode(void *chain);
void bench_quantize(void *chain);
const void *bench_model(const bench_chain *it, jsc_stage_place place, const char *name);
const jsc_signal *bench_received(const bench_chain *it);
jsc_session *bench_session(void);

/* The groups of rows. */
void bench_first_chain(void);
void bench_codes(void);
void bench_ldpc(void);
void bench_variates(void);
void bench_quantizers(void);
void bench_streams(void);
void bench_scaling(void);

#endif
