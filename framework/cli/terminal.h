/* Standard error: notes, and on a terminal a progress line. */
#ifndef JSC_TERMINAL_H
#define JSC_TERMINAL_H

#include "framework/runtime/run/runner.h"

extern volatile sig_atomic_t cli_interrupted;
/* The first SIGINT or SIGTERM sets cli_interrupted; a later one ends the process. */
void cli_catch_interrupts(void);
void cli_say(const char *note);
void cli_progress(const char *activity, double fraction);
void cli_clear_progress(void);

#endif
