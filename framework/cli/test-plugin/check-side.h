/* jscsim test-plugin: whether a source's real side information follows its model. */
#ifndef JSC_CHECK_SIDE_H
#define JSC_CHECK_SIDE_H

#include "subject.h"

/* A source that has none passes. */
bool check_side_channel(const jsc_chain *chain, jsc_error *error);

#endif
