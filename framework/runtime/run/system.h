/* The inside of a jsc_system: one point of a scenario, for a program's own arrays. */
#ifndef JSC_RUN_SYSTEM_H
#define JSC_RUN_SYSTEM_H

#include "arrays.h"
#include "watch.h"

#include "framework/runtime/chain/builder/one-frame.h"

enum { JSC_KEPT_CHAINS = 8 };

typedef struct {
    size_t samples, inputs;
} jsc_encoded_length;

struct jsc_system {
    jsc_watched_session watched;
    const jsc_scenario *scenario;
    jsc_chain *chains[JSC_KEPT_CHAINS]; /* for the latest lengths, the very latest first */
    jsc_batch batch;
    uint64_t transmissions;                   /* without a seed */
    JSC_ARRAY_OF(jsc_encoded_length) encoded; /* by the latest call that encoded */
    jsc_values_block given, growing;          /* the output of the latest call, and of this one */
    bool brief, put_off;                      /* see jsc_system_perform() */
    char *name;                               /* of the latest array */
};

/* Puts a chain for frames of so many samples first. */
bool jsc_system_fit(jsc_system *system, size_t samples, jsc_error *error);

/* Does work that calls jsc_system_fit(). A new thread costs more than a short frame does, so work
 * on few `values` is first tried on the caller's. If it needs a new chain, it is started again. */
bool jsc_system_perform(jsc_system *system, jsc_watched_work *work, void *context, size_t values,
                        jsc_error *error);

jsc_port jsc_system_port(const jsc_system *system, jsc_place place);

#endif
