/* A quantizer's budget, which a scenario gives either as `bits` or, for an image, as `bpp`. */
#ifndef JSC_BUDGET_H
#define JSC_BUDGET_H

#include <jscsim/plugin.h>

/* The row of an option table for `bpp`, a `double` at this offset in the plugin's state. */
#define BPP_OPTION(place)                                                                          \
    {                                                                                              \
        .name = "bpp", .type = JSC_REAL, .offset = (place), .min = 0, .max = 64, .open_min = true, \
        .unit = "bits per pixel",                                                                  \
        .help = "An image's budget, in place of `bits`; a pixel's colours share it"                \
    }

/* For `configure`: exactly one of the two keys must be set. */
const char *budget_check_keys(jsc_host *host, double bits, double bpp);

/* For `design`: if `bpp` is set, converts it to bits per sample, of which `most` are allowed. */
const char *budget_per_sample(jsc_host *host, double bpp, double most, double *bits);

#endif
