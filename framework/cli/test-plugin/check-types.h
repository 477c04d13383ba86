/* jscsim test-plugin: whether each option's field has the type that its row declares. */
#ifndef JSC_CHECK_TYPES_H
#define JSC_CHECK_TYPES_H

#include "subject.h"

conformance_check check_types;

#endif
