/* From what a channel delivered to a tape of likelihoods, through the channel's model. */
#ifndef JSC_OBSERVER_H
#define JSC_OBSERVER_H

#include <jscsim/toolkit.h>

enum { JSC_LONGEST_MEMORY = 16 };

/* A use has one entry for each (earlier inputs, input, hidden state, next hidden state), in that
 * order of significance, the oldest input first. Each use's entries are scaled so that the largest
 * is 1, or in logarithms 0. */
typedef struct {
    jsc_channel_model model;
    size_t entries;
    unsigned settled; /* uses from the start of a frame until the law stops changing */
    size_t restart;   /* if not 0, the channel is taken to start afresh every so many uses */
    /* [logarithms][uses since the start][entry][key of the received symbols], where that
     * is small. */
    float *tables[2][JSC_LONGEST_MEMORY + 1];
    size_t keys[JSC_LONGEST_MEMORY + 1];
} jsc_observer;

/* The decoder's channel model, refused if it is missing or too large, or if it is incomplete and
 * `whole` is wanted. */
const char *jsc_channel_of(jsc_host *host, bool whole, const jsc_channel_model **model);

/* The law of a single use, as a channel without memory. */
const jsc_channel_model *jsc_single_use(jsc_host *host, const jsc_channel_model *model);

void jsc_observer_init(jsc_host *host, jsc_observer *observer, const jsc_channel_model *model,
                       size_t restart);

/* The source's side information as a channel from the indices; false if it declares none. */
bool jsc_observer_of_side(jsc_host *host, jsc_observer *observer);

/* Fills out[use][entry][lane] for `count` uses from `first`. */
void jsc_observe(const jsc_observer *observer, const jsc_signal *received, size_t first,
                 size_t count, bool logarithms, float *out);

#endif
