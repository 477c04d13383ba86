/* What several commands do with their request. */
#ifndef JSC_REQUEST_H
#define JSC_REQUEST_H

#include "cli.h"

/* The first operand as a scenario, with the --set options applied. It is refused if the command
 * would write over one of its own inputs. */
jsc_scenario *cli_scenario(const cli_request *request, jsc_error *error);

/* Reports plugin files that were passed over. */
void cli_report_problems(const cli_request *request);

#endif
