/* jscsim test-plugin: whether a channel does what its likelihood and its capacity say. */
#ifndef JSC_CHECK_CHANNEL_H
#define JSC_CHECK_CHANNEL_H

#include "subject.h"

bool check_channel(const jsc_chain *chain, const jsc_stage *stage, jsc_error *error);

#endif
