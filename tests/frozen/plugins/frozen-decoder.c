/* A decoder: each word is decided alone, by its likelihood and its prior. It knows the other stages
 * only through their models. For a search of the whole frame, see jsc_search_design(). */
#include <jscsim/toolkit.h>

/* After `design`, threads share this and must only read it. */
typedef struct {
    jsc_codebook codebook;
    const jsc_word *words;
    const jsc_channel_model *channel;
} state;

static const char *design(void *self, jsc_host *host)
{
    state *decoder = self;
    const char *failure = jsc_codebook_of(host, &decoder->codebook);
    const jsc_codewords *table = jsc_model(host, JSC_ASSIGNMENT, 0, JSC_CODEWORDS);
    const jsc_channel_model *channel = decoder->channel =
        jsc_model(host, JSC_CHANNEL, 0, JSC_CHANNEL_MODEL);
    if (failure)
        return failure;
    if (!table || host->codes || host->input.variable || decoder->codebook.states > 1 ||
        decoder->codebook.budget)
        return jsc_fail(host, NULL, "it needs words of one length, sent one by one without a code");
    if (!channel || channel->inputs != 2 || !channel->output.alphabet || channel->hidden > 1)
        return jsc_fail(host, NULL,
                        "it needs a binary-input discrete channel without hidden states");
    decoder->words = table->words;
    return NULL;
}

static double posterior(const state *decoder, uint32_t index, const uint32_t *received)
{
    jsc_word word = decoder->words[index];
    double value = decoder->codebook.probability[index];
    for (unsigned i = 0; i < word.length; i++) {
        uint32_t bit = word.bits >> (word.length - 1 - i) & 1;
        value *= decoder->channel->likelihood(decoder->channel->self,
                                              &(jsc_use){.sent = &bit, .received = received + i});
    }
    return value;
}

/* One frame: it writes every index, and every sample. */
static void decode(const void *self, jsc_work *work, const jsc_signal *received,
                   const jsc_signal *side, jsc_decoded *out)
{
    const state *decoder = self;
    size_t dimension = decoder->codebook.dimension;
    (void)work;
    (void)side;
    for (size_t t = 0; t < out->indices.length; t++) {
        const uint32_t *block = received->symbols + t * decoder->words[0].length;
        uint32_t best = 0;
        for (uint32_t index = 1; index < decoder->codebook.indices; index++)
            if (posterior(decoder, index, block) > posterior(decoder, best, block))
                best = index;
        out->indices.symbols[t] = best;
        for (size_t d = 0; d < dimension; d++)
            out->samples.reals[t * dimension + d] =
                (float)decoder->codebook.reconstruction[best * dimension + d];
    }
}

JSC_PLUGIN(.kind = JSC_DECODER, .name = "frozen-decoder", .summary = "Word-by-word MAP decisions",
           .state_size = sizeof(state), .design = design, .decode = decode);
