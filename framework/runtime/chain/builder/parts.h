/* The services of JSC_PART_BUILDER: designing a system's parts, and trying them on training data.
 */
#ifndef JSC_PARTS_H
#define JSC_PARTS_H

#include "framework/runtime/chain/stage/chain.h"

extern const jsc_part_builder jsc_host_part_builder;

#endif
