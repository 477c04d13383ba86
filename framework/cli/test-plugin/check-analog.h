/* jscsim test-plugin: whether a mapping sends, and an analog channel delivers, what its model says.
 */
#ifndef JSC_CHECK_ANALOG_H
#define JSC_CHECK_ANALOG_H

#include "subject.h"

/* For a mapping, an analog channel, or a decoder between the two. */
conformance_check check_analog;

#endif
