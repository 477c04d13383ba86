/* The iterative decoder's state, shared by its design and its iterations. */
#ifndef JSC_ITERATIVE_H
#define JSC_ITERATIVE_H

#include "framework/toolkit/trellis/chain.h"

enum { JOINT, SEPARATE };
enum { KNOWN, ESTIMATED, SPATIAL, IGNORED };
enum { MOST_PARTS = JSC_MOST_JOINED_CODES + 2 };

/* The stages between two interleavers. Part 0 starts at the source, and the last ends in the
 * channel. */
typedef struct {
    jsc_sender sender;
    jsc_plan plans[2]; /* for a full frame, and the last */

    /* How the next part's input follows from this one's output, and back; NULL if in the same
     * order. */
    const uint32_t *order[2], *inverse[2];
} decoder_part;

typedef struct {
    unsigned iterations, trellis, statistics;
    bool early_stop, each_iteration;

    jsc_search *search; /* if there is nothing to iterate */
    unsigned part_count;
    decoder_part parts[MOST_PARTS];
    jsc_observer channel;
    const jsc_source_model *side; /* NULL unless side information is used */
    float *centroids;
    unsigned stay, agreement, iterations_used; /* columns */
    bool reports_agreement;
} iterative;

size_t iterative_scratch(const void *self, size_t samples, unsigned lanes);
void iterative_decode(const void *self, jsc_work *work, const jsc_signal *received,
                      const jsc_signal *side, jsc_decoded *out);

#endif
