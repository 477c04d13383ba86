/* The conditional mean of each vector, given its own channel uses. */
#include <jscsim/toolkit.h>

static const char *design(void *self, jsc_host *host)
{
    return jsc_search_design(host, self, JSC_ISOLATED_MEAN, 0);
}

JSC_PLUGIN(.kind = JSC_DECODER, .name = "centroid",
           .summary = "The conditional mean given one index's received block",
           .details =
               "    estimate = sum over i of P(i | the block y) * centroid[i]\n\n"
               "This is the decoder of a channel-optimized quantizer. It uses the channel's memory "
               "within a block, and nothing between blocks. With another `[encoder_channel]` it is "
               "the fixed-encoder adaptive decoder of Behnamfar, Alajaji and Linder, and on an "
               "unquantized channel their soft decoder.",
           .flags = JSC_BATCH, .state_size = sizeof(jsc_search *), .design = design, JSC_SEARCH);
