/* The conditional mean of each vector, given its own channel uses. */
#include "lib/decoding/smoother.h"

typedef struct {
    jsc_search *search;
    linear_smoother smoother;
} centroid;

static const jsc_option options[] = {{SMOOTHER_OPTION(centroid)}, {0}};

static const char *design(void *self, jsc_host *host)
{
    centroid *decoder = self;
    const char *failure = jsc_search_design(host, &decoder->search, JSC_ISOLATED_MEAN, 0);
    return smoother_design(host, &decoder->smoother, failure);
}

JSC_PLUGIN(.kind = JSC_DECODER, .name = "centroid",
           .summary = "The conditional mean given one index's received block",
           .details =
               "    estimate = sum over i of P(i | the block y) * centroid[i]\n\n"
               "This is the decoder of a channel-optimized quantizer. It uses the channel's memory "
               "within a block, and nothing between blocks. With another `[encoder_channel]` it is "
               "the fixed-encoder adaptive decoder of Behnamfar, Alajaji and Linder, and on an "
               "unquantized channel their soft decoder.",
           .flags = JSC_BATCH, .options = options, .state_size = sizeof(centroid), .design = design,
           JSC_SEARCH);
