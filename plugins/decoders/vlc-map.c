/* Sequential MAP decoding of a variable-length code, without the symbol count. */
#include "framework/toolkit/trellis/automaton.h"
#include "framework/toolkit/trellis/chain.h"

typedef struct {
    unsigned interval;
    jsc_sender sender;
    jsc_observer observer;
    jsc_automaton automaton;
    jsc_search *search; /* where the stream's length gives the count */
    float *levels, *mean;
    unsigned delay, delay_max, window;
} vlc_map;

static const jsc_option options[] = {
    {.name = "interval",
     .type = JSC_COUNT,
     .offset = offsetof(vlc_map, interval),
     .fallback = "32",
     .min = 1,
     .max = 1e6,
     .unit = "bits",
     .help = "How often to look for a merge of the survivors. It changes the delay and the speed, "
             "never the decisions; 1 gives the least delay"},
    {0},
};

static const char *design(void *self, jsc_host *host)
{
    vlc_map *decoder = self;
    const char *failure = jsc_sender_of(host, &decoder->sender);
    if (failure)
        return failure;
    if (decoder->sender.book.budget) {
        jsc_note(
            host,
            "each block has a fixed number of bits and of indices, so this is the search of map");
        return jsc_search_design(host, &decoder->search, JSC_PROBABLEST_PATH, 0);
    }
    const jsc_source_model *source = jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL);
    if (source && source->side_alphabet)
        jsc_note(
            host,
            "without the symbol count it cannot line the side information up, and does not use it");
    jsc_recipe recipe = {.sender = &decoder->sender, .prior = PRIOR_CHAIN};
    if ((failure = jsc_recipe_add_chain(host, &recipe, &decoder->observer)) ||
        (failure = jsc_automaton_build(host, &recipe, &decoder->observer, &decoder->automaton)))
        return failure;
    decoder->levels = jsc_sender_table(host, &decoder->sender, decoder->sender.book.reconstruction);
    decoder->mean = jsc_sender_mean(host, &decoder->sender);
    decoder->delay = jsc_column(host, "delay", JSC_MEAN);
    decoder->delay_max = jsc_column(host, "delay_max", JSC_MAXIMUM);
    decoder->window = jsc_column(host, "window", JSC_MAXIMUM);
    jsc_publish_size(host, decoder->automaton.phases[0].step.sources, decoder->automaton.edges,
                     "a bit");
    jsc_publish_decisions(host, (jsc_decisions){.parsed = true, .uncounted = true});
    return NULL;
}

static size_t scratch(const void *self, size_t samples, unsigned lanes)
{
    const vlc_map *decoder = self;
    return decoder->search ? jsc_search_scratch(&decoder->search, samples, lanes)
                           : jsc_sequential_scratch(&decoder->automaton);
}

static void decode(const void *self, jsc_work *work, const jsc_signal *received,
                   const jsc_signal *side, jsc_decoded *out)
{
    const vlc_map *decoder = self;
    if (decoder->search) {
        jsc_search_decode(&decoder->search, work, received, side, out);
        return;
    }
    /* With words of one length, only padding leaves the count in doubt; the whole frame
     * is wanted. */
    bool fixed = !jsc_sender_variable(&decoder->sender);
    jsc_sequence found = {.interval = decoder->interval,
                          .indices = out->indices.symbols,
                          .room = out->indices.length,
                          .bits =
                              fixed ? jsc_sender_bits(&decoder->sender, out->indices.length) : 0};
    if (!jsc_sequential(&decoder->automaton, received, work->scratch, &found))
        work->failure = "there is no memory for the survivors that have not merged";
    out->indices.length = found.count;
    jsc_sender_finish(&decoder->sender, decoder->levels, decoder->mean, out);
    jsc_tally(work, decoder->delay, 0, found.delay, (double)found.count);
    jsc_tally(work, decoder->delay_max, 0, found.largest_delay, 1);
    jsc_tally(work, decoder->window, 0, (double)found.window, 1);
}

JSC_PLUGIN(.kind = JSC_DECODER, .name = "vlc-map",
           .summary = "Sequential MAP search of a variable-length stream, without the symbol count",
           .details = "The decoder of Subbalakshmi and Vaisey, \"Joint source-channel decoding of "
                      "entropy coded Markov sources over binary symmetric channels\", here over "
                      "any modelled channel and code. It finds the most probable sequence of "
                      "codewords, of any number, that has the length received. A state is complete "
                      "between words and incomplete inside one. Indices are released once all "
                      "survivors agree on them, and only the rest is held. `delay` and `delay_max` "
                      "count the bits from a word's end to its release, and `window` the most bits "
                      "held. For `sdr_db` the output is cut to the frame, or filled with the "
                      "source's mean.",
           .options = options, .state_size = sizeof(vlc_map), .design = design, .scratch = scratch,
           .decode = decode);
