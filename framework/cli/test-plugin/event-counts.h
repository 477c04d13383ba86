/* Events are sorted into cells, each with the count that the model expected before it saw them. The
 * differences are then martingales, whatever the memory, and can be judged in standard deviations.
 */
#ifndef JSC_EVENT_COUNTS_H
#define JSC_EVENT_COUNTS_H

#include "framework/runtime/base/support.h"

#include <math.h>

enum { CELLS = 4096 };
typedef struct {
    double seen[CELLS], expected[CELLS], variance[CELLS];
} event_counts;

static inline void count_event(event_counts *events, size_t cell, double probability, bool happened)
{
    events->seen[cell % CELLS] += happened;
    events->expected[cell % CELLS] += probability;
    events->variance[cell % CELLS] += probability * (1 - probability);
}

static inline bool counts_agree(const event_counts *events, const char *what, jsc_error *error)
{
    for (size_t c = 0; c < CELLS; c++)
        if (!(fabs(events->seen[c] - events->expected[c]) <=
              5.5 * sqrt(fmax(0, events->variance[c])) + (events->expected[c] > 0 ? 5 : 0)))
            return FAIL(error, "%s: something that the model expects %.0f times came %.0f times",
                        what, events->expected[c], events->seen[c]);
    return true;
}

#endif
