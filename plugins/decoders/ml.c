/* Maximum-likelihood sequence decoding. */
#include "framework/toolkit/band-option.h"

static const jsc_option options[] = {{JSC_BAND_OPTION}, {0}};

static const char *design(void *self, jsc_host *host)
{
    jsc_frame_decoder *decoder = self;
    return jsc_search_design(host, &decoder->search, JSC_LIKELIEST_PATH, decoder->band);
}

JSC_PLUGIN(.kind = JSC_DECODER, .name = "ml",
           .summary = "Viterbi search with the channel's law alone",
           .details =
               "It finds the indices that maximise `P(received | indices)` over the whole "
               "frame, through any channel codes, and gives their levels. It knows how many "
               "there are. Ties, which a discrete channel makes often, are broken at random.",
           .flags = JSC_BATCH, .options = options, .state_size = sizeof(jsc_frame_decoder),
           .design = design, JSC_SEARCH);
