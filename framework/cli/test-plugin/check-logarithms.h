/* jscsim test-plugin: whether a channel's JSC_CHANNEL_LOGARITHMS agree with its likelihood. */
#ifndef JSC_CHECK_LOGARITHMS_H
#define JSC_CHECK_LOGARITHMS_H

#include "subject.h"

/* Whether a channel's JSC_CHANNEL_LOGARITHMS, if it has them, agree with its likelihood on one
 * frame of its output. */
bool check_logarithms(const jsc_stage *channel, const jsc_signal *received, jsc_error *error);

#endif
