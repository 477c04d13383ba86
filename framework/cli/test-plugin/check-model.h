/* jscsim test-plugin: whether a plugin does what its model says. */
#ifndef JSC_CHECK_MODEL_H
#define JSC_CHECK_MODEL_H

#include "subject.h"

conformance_check check_model;

#endif
