/* Designing a system, and making its parts' columns those of the whole. */
#ifndef JSC_BUILDER_SYSTEM_H
#define JSC_BUILDER_SYSTEM_H

#include "framework/runtime/chain/stage/chain.h"

void jsc_chain_design_system(jsc_chain *chain);

/* Refuses the sections of a part in a scenario that nowhere has a system. */
bool jsc_check_no_parts(const jsc_point *point, jsc_error *error);

#endif
