/* jscsim test-plugin: whether a code's own decoder keeps the rules of jsc_soft_step. */
#ifndef JSC_CHECK_SOFT_CODE_H
#define JSC_CHECK_SOFT_CODE_H

#include "subject.h"

bool check_soft_code(const jsc_chain *chain, const jsc_stage *stage, jsc_error *error);

#endif
