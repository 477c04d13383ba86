/* jsc_coded_trial(): copies of a chain's codes and channel, for which an encoder is tuned. */
#ifndef JSC_CODED_TRIAL_H
#define JSC_CODED_TRIAL_H

#include "framework/runtime/chain/stage/chain.h"

const jsc_channel_trial *jsc_stage_coded_trial(jsc_host *host, size_t bits, size_t *uses);

#endif
