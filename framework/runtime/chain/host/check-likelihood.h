/* Checking that a channel's likelihood is a probability, before any decoder relies on it.
 *
 * A short walk through a discrete channel's model visits many of its contexts: at each use it sums
 * over all outputs and next hidden states, and goes on with any one that is possible. A real output
 * has no such sum, and its likelihoods are checked as the decoder asks for them. */
#ifndef JSC_CHECK_LIKELIHOOD_H
#define JSC_CHECK_LIKELIHOOD_H

#include "framework/runtime/chain/stage/chain.h"

/* Abandons the stage if it is a channel whose likelihood is no probability. */
void jsc_stage_check_likelihood(jsc_stage *stage);

#endif
