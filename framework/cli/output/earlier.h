/* A results folder whose run used a plugin of a program, such as a stage in Python. That plugin may
 * have changed, so the run is never resumed. Its files are moved to a subfolder, and not lost. */
#ifndef JSC_EARLIER_H
#define JSC_EARLIER_H

#include "framework/runtime/chain/stage/session.h"

/* Whether the checkpoint, which may be NULL, and this session both have such plugins. */
bool jsc_made_by_a_program(const json_t *checkpoint, const jsc_session *session);

/* Moves the files of a run into the first of earlier-1, earlier-2 and so on that is not there. */
bool jsc_set_run_aside(const char *folder, jsc_session *session, jsc_error *error);

#endif
