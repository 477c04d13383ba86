/* Which plugins made a result or a design, so that a later run can tell whether it is stale.
 *
 *     {"channel/mine": {"code": "8f3a...", "defaults": {"loss": "0.1"}}, "decoder/map": {...}}
 *
 * `code` is a hash of a user's shared object, and "bundled" for a bundled one, whose results every
 * release keeps. A key that only one side has does not count, since a plugin may gain keys. */
#ifndef JSC_PROVENANCE_H
#define JSC_PROVENANCE_H

#include "session.h"

void jsc_provenance_add(json_t *plugins, jsc_session *session, const jsc_module *module);

/* KIND/NAME of a plugin that is no longer as it was, or NULL. One that is absent does not count. */
const char *jsc_provenance_changed(const json_t *plugins, jsc_session *session);

#endif
