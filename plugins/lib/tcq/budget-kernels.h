/* The encoder that keeps a block within a budget of bits, and the scratch memory that it needs. */
#ifndef TCQ_BUDGET_KERNELS_H
#define TCQ_BUDGET_KERNELS_H

#include "kernels.h"

/* One state's path metrics, for the bit counts from -max_excess to spare_bits in whole strips. */
static inline size_t tcq_budget_state_rows(const tcq_tables *t)
{
    return t->max_excess + (size_t)(t->spare_bits / TCQ_BUDGET_STRIP + 1) * TCQ_BUDGET_STRIP;
}

/* Each step's common cost, and the path metrics of every step and state. */
static inline size_t tcq_budget_rows(const tcq_tables *t)
{
    return t->block + (t->block + 1) * t->states * tcq_budget_state_rows(t);
}

JSC_DECLARE_KERNELS(tcq_budget_kernels);

#endif
