/* jscsim test-plugin: whether a quantizer's synthesis, or its codec, rebuilds its input. */
#ifndef JSC_CHECK_SYNTHESIS_H
#define JSC_CHECK_SYNTHESIS_H

#include "subject.h"

conformance_check check_synthesis;

#endif
