/* Hard decisions: the likeliest input of each channel use, taken alone. */
#ifndef SLICER_H
#define SLICER_H

#include <jscsim/trellis.h>

typedef struct {
    jsc_channel_model single; /* of one use alone */
    const jsc_likelihoods *likelihoods;
    const double *prior; /* [input] */
    uint32_t *decisions; /* [output], if the output is discrete */
} symbol_slicer;

/* Only a binary input may have a prior that is not uniform. */
void slicer_init(jsc_host *host, symbol_slicer *slicer, const jsc_channel_model *model,
                 const double *prior);
size_t slicer_scratch(const symbol_slicer *slicer, unsigned lanes);
/* Returns NULL, or a failure of the channel's model. */
const char *slice(const symbol_slicer *slicer, const jsc_signal *received, void *scratch,
                  uint32_t *symbols);

/* Tries the channel out on frames of random symbols, and fills errors[frame][use] with the bits of
 * each that were decided wrongly. */
enum { SLICER_TRIAL_USES = 1024 };
const char *slicer_try(jsc_host *host, const symbol_slicer *slicer, size_t frames,
                       uint32_t *errors);

/* The channel and the slicer together, as a binary symmetric channel for each bit of a symbol. Its
 * crossover probability is measured by trying the channel out. */
const char *sliced_channel(jsc_host *host, const symbol_slicer *slicer, jsc_channel_model *model);

#endif
