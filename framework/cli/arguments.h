/* Commands and their options. */
#ifndef JSC_ARGUMENTS_H
#define JSC_ARGUMENTS_H

#include "cli.h"

/* Parses the arguments, does the command, and returns the exit status. */
int cli_main(int count, char **arguments, const jsc_cluster *cluster);

#endif
