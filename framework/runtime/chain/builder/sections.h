/* From a point's keys to its stages, with their options stored. */
#ifndef JSC_SECTIONS_H
#define JSC_SECTIONS_H

#include "framework/runtime/chain/stage/chain.h"

bool jsc_point_has_system(const jsc_point *point);
/* It configures a mapping at once, which may leave by the chain's `escape`. */
bool jsc_stages_create(jsc_chain *chain, jsc_error *error);
/* Gives a chain the mapping that is used without being named. */
bool jsc_stages_default_mapping(jsc_chain *chain, jsc_error *error);

#endif
