/* The reflected binary code. */
#include <jscsim/toolkit.h>

static uint64_t reflect(unsigned rank, unsigned size, unsigned bits)
{
    (void)size;
    (void)bits;
    return rank ^ rank >> 1;
}

static const char *design(void *self, jsc_host *host)
{
    return jsc_packer_design_by_rule(host, self, reflect);
}

JSC_PLUGIN(.kind = JSC_ASSIGNMENT, .name = "gray",
           .summary = "Gray code: neighbours differ in one bit",
           .details = "Index `i` is sent as `i xor (i >> 1)`. Lowest level first: `00 01 11 10`.",
           .flags = JSC_BATCH, .state_size = sizeof(jsc_packer *), .design = design, JSC_PACKER);
