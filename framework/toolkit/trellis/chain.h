/* From a decoder's view of its chain to a recipe, and what it tells the user about it. */
#ifndef JSC_TRELLIS_CHAIN_H
#define JSC_TRELLIS_CHAIN_H

#include "observer.h"
#include "plan.h"

/* Adds code `position` to the recipe, or refuses one that has no trellis. */
const char *jsc_recipe_add_code(jsc_host *host, jsc_recipe *recipe, unsigned position);
/* Ends the recipe in the decoder's channel, and prepares its likelihoods. */
const char *jsc_recipe_add_channel(jsc_host *host, jsc_recipe *recipe, jsc_observer *observer);

/* All the codes, and then the channel. */
const char *jsc_recipe_add_chain(jsc_host *host, jsc_recipe *recipe, jsc_observer *observer);

/* The plans for a full frame and for the last. */
const char *jsc_plans_build(jsc_host *host, const jsc_recipe *recipe, const size_t indices[2],
                            jsc_plan plans[2]);

/* A tape of a received signal. With a stream, equal likelihoods are made to differ at random. */
typedef struct {
    const jsc_observer *observer;
    const jsc_signal *signal;
    jsc_stream *ties;
} jsc_observation;
jsc_tape jsc_observation_tape(const jsc_observation *observation);

void jsc_publish_size(jsc_host *host, size_t states, size_t edges, const char *step);
void jsc_publish_decisions(jsc_host *host, jsc_decisions decisions);
/* Reports `optimality` if the source is a symmetric binary chain and the channel has a margin. */
void jsc_report_optimality(jsc_host *host, const jsc_sender *sender);

#endif
