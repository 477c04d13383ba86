/* The Viterbi encoder, and the scratch memory that it needs. */
#ifndef TCQ_VITERBI_KERNELS_H
#define TCQ_VITERBI_KERNELS_H

#include "lib/tcq/kernels.h"

/* One step's decisions: a bit for each state. */
static inline size_t tcq_decision_rows(const tcq_tables *t)
{
    return (t->states + 31) / 32;
}

/* A register for each survivor, which holds its start state or its latest `depth` path bits. */
static inline size_t tcq_register_rows(const tcq_tables *t)
{
    return (size_t)t->states * (t->depth / 32 + 1);
}

/* The path metrics and registers of two steps, and the decisions of all. */
static inline size_t tcq_viterbi_rows(const tcq_tables *t)
{
    return 2 * (t->states + tcq_register_rows(t)) + t->block * tcq_decision_rows(t);
}

JSC_DECLARE_KERNELS(tcq_viterbi_kernels);

#endif
