/* The caution for a large trellis on a signal that changes slowly. */
#ifndef TCQ_SLOW_SIGNAL_H
#define TCQ_SLOW_SIGNAL_H

#include "tcq.h"

/* Gives a caution if fewer states may suit the source better. The levels must be designed. */
void tcq_check_for_slow_signal(jsc_host *host, tcq_quantizer *q);

#endif
