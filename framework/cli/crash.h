/* Telling which plugin crashed. The process is past saving, so this only writes and leaves. */
#ifndef JSC_CRASH_H
#define JSC_CRASH_H

#include "framework/runtime/run/runner.h"

/* A crash in a plugin then ends the process with a message that names it. */
void cli_catch_crashes(const jsc_library *library);

#endif
