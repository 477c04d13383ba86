/* The services that a stage calls while it is designed. */
#ifndef JSC_SERVICES_H
#define JSC_SERVICES_H

#include <jscsim/plugin.h>

extern const jsc_services jsc_host_services;

#endif
