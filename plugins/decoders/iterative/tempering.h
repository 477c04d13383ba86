/* Softening the likelihoods of a channel with memory whose model is far too sure of itself. */
#ifndef TEMPERING_H
#define TEMPERING_H

#include <jscsim/trellis.h>

typedef struct {
    const jsc_likelihoods *likelihoods;
    size_t entries, states; /* of a use, and of the channel */
    uint32_t *from, *to;    /* [entry]: the states that it joins */
    unsigned doubt;
} tempering;

/* NULL unless the channel has a real output, has memory, and gives logarithms. */
const tempering *tempering_design(jsc_host *host, const jsc_channel_model *model,
                                  const jsc_likelihoods *likelihoods);
size_t tempering_scratch(const tempering *channel, unsigned lanes);

/* Fills out[use][entry][lane] with a frame's likelihoods. They are softened in any lane where even
 * the best sequence of inputs meets one below `least`. */
const char *tempered_likelihoods(const tempering *channel, jsc_work *work,
                                 const jsc_signal *received, float least, void *scratch,
                                 float *out);

#endif
