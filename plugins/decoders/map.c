/* Maximum a posteriori sequence decoding. */
#include "framework/toolkit/band-option.h"

static const jsc_option options[] = {{JSC_BAND_OPTION}, {0}};

static const char *design(void *self, jsc_host *host)
{
    jsc_frame_decoder *decoder = self;
    return jsc_search_design(host, &decoder->search, JSC_PROBABLEST_PATH, decoder->band);
}

JSC_PLUGIN(.kind = JSC_DECODER, .name = "map",
           .summary = "Viterbi search with the source's statistics",
           .details = "It finds the indices that maximise `P(received | indices) P(indices)` over "
                      "the whole frame, through any channel codes and with any side information, "
                      "and gives their levels. It knows how many there are. Over a channel with "
                      "hidden states it maximises over the indices and the states together. For a "
                      "symmetric binary source it reports `optimality`, as `hard` does.",
           .flags = JSC_BATCH, .options = options, .state_size = sizeof(jsc_frame_decoder),
           .design = design, JSC_SEARCH);
