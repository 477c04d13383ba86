/* The `design`, `scratch` and `process` of a quantizer with a budget. */
#ifndef TCQ_BUDGET_H
#define TCQ_BUDGET_H

#include "tcq.h"

const char *tcq_budget_design(void *self, jsc_host *host);
size_t tcq_budget_scratch(const void *self, size_t length, unsigned lanes);
void tcq_budget_process(const void *self, jsc_work *work, const jsc_signal *in, jsc_signal *out);

#endif
