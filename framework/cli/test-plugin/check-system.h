/* jscsim test-plugin: whether a system's receiver learns of the source only through its parts. */
#ifndef JSC_CHECK_SYSTEM_H
#define JSC_CHECK_SYSTEM_H

#include "subject.h"

conformance_check check_system;

#endif
