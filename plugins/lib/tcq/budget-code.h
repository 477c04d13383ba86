/* The quantizer's own prefix code for a budget. */
#ifndef TCQ_BUDGET_CODE_H
#define TCQ_BUDGET_CODE_H

#include "tcq.h"

/* Lowers `levels` to as many as a fixed-length code allows, if that gives less distortion. */
const char *tcq_choose_level_count(jsc_host *host, tcq_quantizer *q);
/* Sets `own_code`. If no code meets the budget, it is the one that comes nearest. */
const char *tcq_design_code(jsc_host *host, tcq_quantizer *q);

#endif
