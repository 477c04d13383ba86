/* Every quantizer with every assignment, channel and decoder; and every code and every mapping with
 * every modulation, channel and decoder. It writes docs/combinations.md. */
#include "tests/support/harness.h"

/* The refusals that are true of the mathematics, or of a stated limit. */
static const struct {
    const char *words, *reason;
} REASONS[] = {
    {"has no fixed channel uses", "`centroid` needs an index with channel uses of its own, which "
                                  "variable lengths, budgets, trellises and codes do not give"},
    {"variable-length codewords", "`covq` is designed for an index with channel uses of its own, "
                                  "and variable-length codewords give none"},
    {"differ in length", "`joint-scalar` weighs distortion at a fixed rate, and with words of "
                         "several lengths its changes would move the rate"},
    {"length allocated to it", "`dct` needs words of the lengths that it has allocated"},
    {" indices; give one for each",
     "`dct` has indices for each coefficient, which a list of 8 words does not cover"},
    {"permutes the whole frame",
     "an interleaver leaves no trellis to search, and needs `iterative` or `hard`"},
    {"takes real values", "an analog channel takes no symbols"},
    {"carries symbols", "a digital channel takes no real values"},
    {"it decides indices", "only `hard` and `mmse` decode a mapping, which sends no indices"},
    {"depends on the stream's length", "several lengths of a variable-length stream take the same "
                                       "channel uses, unless the interleaver's `bits` pads it"}};
enum { REASON_COUNT = sizeof REASONS / sizeof *REASONS };

/* Keys that keep the designs small; a plugin that is not named here needs none. */
static const char *const KEYS[][2] = {
    {"quantizer=lloyd-max", "quantizer.bits=3"},
    {"quantizer=uniform", "quantizer.levels=8; quantizer.step=0.6"},
    {"quantizer=binned", "quantizer.bits=3; quantizer.cells=10; quantizer.step=0.6"},
    {"quantizer=lbg", "quantizer.bits=3; quantizer.dimension=2"},
    {"quantizer=covq", "quantizer.bits=3; quantizer.dimension=2"},
    {"quantizer=joint-scalar", "quantizer.bits=3"},
    {"quantizer=tcq", "quantizer.bits=2; quantizer.states=4; quantizer.block=4"},
    {"quantizer=predictive", "quantizer.bits=3"},
    {"quantizer=dct", "quantizer.bits=2; quantizer.size=4"},
    {"quantizer=ectcq", "quantizer.bits=3; quantizer.size=8"},
    {"quantizer=jpeg", "quantizer.bits=16"},
    {"quantizer=jpeg2000", "quantizer.bits=16"},
    {"quantizer=hevc", "quantizer.bits=16; quantizer.steps=1"},
    {"quantizer=fevq", "quantizer.block=4; quantizer.budget=13; quantizer.levels=8"},
    {"quantizer=fe-tcq",
     "quantizer.block=4; quantizer.budget=13; quantizer.states=4; quantizer.levels=8"},
    {"assignment=prefix", "assignment.codewords=0000 0001 001 01 10 110 1110 1111"},
    {"assignment=symmetric-tree", "assignment.lengths=4 4 3 3 3 3 4 4"},
    {"code=convolutional", "code.generators=7 5"},
    {"code=ldpc", "code.rate=0.5"},
    {"code=tcm", "code.polynomials=13 2 4"},
    {"mapping=softcast", "mapping.size=8"},
    {"mapping=spiral", "mapping.uses=2"},
    {"channel=bsc", "channel.crossover=0.03"},
    {"channel=dmc", "channel.matrix=0.9 0.08 0.02 | 0.01 0.09 0.9"},
    {"channel=erasure", "channel.probability=0.1; channel.packet=4"},
    {"channel=ideal-code", "channel.snr_db=5; channel.rate=0.5; channel.block=frame"},
    {"channel=gilbert-elliott", "channel.good_to_bad=0.02; channel.bad_to_good=0.2; "
                                "channel.good_crossover=0.005; channel.bad_crossover=0.3"},
    {"channel=nbndc-qb",
     "channel.snr_db=8; channel.soft_bits=2; channel.step=0.3; channel.epsilon=0.7"},
    {"channel=awgn", "channel.snr_db=3"},
    {"channel=isi", "channel.taps=0.8 0.6; channel.snr_db=3"},
    {"channel=rayleigh", "channel.snr_db=8; channel.doppler=0.05"},
    {"channel=stbc", "channel.transmit=2; channel.receive=1; channel.snr_db=5; "
                     "channel.soft_bits=2; channel.step=0.4"}};

static jsc_texts plugins_of(jsc_kind kind)
{
    jsc_texts names = {0};
    EACH(module, test_library()->modules)
        if ((*module)->plugin.kind == kind)
            *PUSH(names) = jsc_copy((*module)->plugin.name);
    return names;
}

static void add_stage(char **settings, jsc_kind kind, const char *name)
{
    char *stage = jsc_print("%s=%s", jsc_kind_names[kind], name);
    jsc_append(settings, "%s; ", stage);
    for (size_t i = 0; i < sizeof KEYS / sizeof *KEYS; i++)
        if (!strcmp(KEYS[i][0], stage))
            jsc_append(settings, "%s; ", KEYS[i][1]);
    free(stage);
}

static bool has_image_codec(const char *chain)
{
    return strstr(chain, "quantizer=jpeg") || strstr(chain, "quantizer=hevc");
}

/* A codec's indices are the two values of a bit. Its samples are not linear in them, so `mmse` need
 * not beat the other decoders. */
static bool has_codec(const char *chain)
{
    return strstr(chain, "quantizer=ectcq") || has_image_codec(chain);
}

static void adapt_to_codec(char **chain)
{
    if (strstr(*chain, "=prefix"))
        jsc_append(chain, "assignment.codewords=0 10; ");
    if (strstr(*chain, "=symmetric-tree"))
        jsc_append(chain, "assignment.lengths=1 1; ");
    if (has_image_codec(*chain)) {
        char *rest = *chain;
        *chain = jsc_print("source=file; source.path=%s; run.samples=144; %s",
                           test_text_file("ramp.pgm", "P2 3 3 255 0 9 40 70 99 130 180 200 255\n"),
                           strstr(rest, "quantizer="));
        free(rest);
    }
}

/* Returns a bit for each reason that it met. */
static unsigned try_decoders(const char *chain, const jsc_texts *decoders, unsigned *runs)
{
    unsigned reasons = 0;
    double rivals = -INFINITY;
    double mmse = INFINITY;
    EACH(decoder, *decoders) {
        const char *refusal = "";
        const jsc_results *results = test_try(&refusal, "%s decoder=%s", chain, *decoder);
        size_t reason = 0;
        while (!results && reason < REASON_COUNT && !strstr(refusal, REASONS[reason].words))
            reason++;
        CHECKF(reason < REASON_COUNT, "%s", refusal);
        reasons |= results ? 0 : 1U << reason;
        if (!results)
            continue;
        ++*runs;
        CHECK(isfinite(jsc_results_number(results, 0, "sdr_db")));
        CHECK(!strstr(chain, "=noiseless") || jsc_results_number(results, 0, "fer") == 0);
        if (!strcmp(*decoder, "map") || !strcmp(*decoder, "hard"))
            rivals = fmax(rivals, jsc_results_number(results, 0, "sdr_db"));
        if (!strcmp(*decoder, "mmse"))
            mmse = jsc_results_number(results, 0, "sdr_db_high");
    }
    CHECKF(has_codec(chain) || mmse >= rivals, "mmse is below %g dB, and map or hard reaches %g",
           mmse, rivals);
    test_release();
    return reasons;
}

static void list_names(char **page, const char *intro, const jsc_texts *names)
{
    jsc_append(page, "%s", intro);
    EACH(name, *names)
        jsc_append(page, "%s`%s`", name == names->items ? "" : ", ", *name);
    jsc_append(page, ".\n");
}

static void check_page(const char *page)
{
    const char *path = test_source("docs/combinations.md");
    FILE *file = fopen(path, getenv("RENEW_DOCS") ? "w+e" : "re");
    char *stored = NULL;
    size_t room = 0;
    if (file && getenv("RENEW_DOCS") && fputs(page, file) >= 0)
        fseek(file, 0, SEEK_SET);
    CHECKF(file && getdelim(&stored, &room, 0, file) > 0 && !strcmp(stored, page),
           "%s is not current", path);
    if (file)
        fclose(file);
    free(stored);
}

/* `stages` holds the settings of all that lies between the source and the channel. */
static unsigned try_channel(const char *stages, const char *channel, const char *more,
                            const jsc_texts *decoders, unsigned *runs)
{
    char *chain = jsc_print("source=gauss-markov; source.correlation=0.8; run.training=4000; "
                            "run.frame=24; run.samples=384; %s",
                            stages);
    add_stage(&chain, JSC_CHANNEL, channel);
    jsc_append(&chain, "%s", more);
    if (has_codec(chain))
        adapt_to_codec(&chain);
    unsigned reasons = try_decoders(chain, decoders, runs);
    free(chain);
    return reasons;
}

/* A quantizer and an assignment that no decoder takes over the first channel do not fit each other.
 * To show that again for the other channels would take a design each. */
static unsigned try_channels(const char *stages, const jsc_texts *names, unsigned *runs)
{
    static size_t turn;
    if (TEST_SAMPLED && strstr(stages, "assignment="))
        return try_channel(stages, names[JSC_CHANNEL].items[turn++ % names[JSC_CHANNEL].count], "",
                           &names[JSC_DECODER], runs);
    unsigned reasons = 0;
    EACH(channel, names[JSC_CHANNEL])
        if (*runs || channel == names[JSC_CHANNEL].items || !strstr(stages, "assignment="))
            reasons |= try_channel(stages, *channel, "", &names[JSC_DECODER], runs);
    return reasons;
}

typedef struct {
    jsc_texts names[JSC_KINDS];
    char *page;
    unsigned reasons; /* a bit for each that has been met */
} survey;

static void add_cell(survey *s, unsigned runs, size_t tried, unsigned reasons)
{
    jsc_append(&s->page, runs == tried ? " all" : " %u", runs);
    for (unsigned r = 0; r < REASON_COUNT; r++)
        if (reasons >> r & 1)
            jsc_append(&s->page, " %c", 'a' + r);
    jsc_append(&s->page, " |");
    s->reasons |= reasons;
}

static void add_heading(survey *s, const char *first, const jsc_texts *columns)
{
    jsc_append(&s->page, "\n| |%s", first);
    EACH(column, *columns)
        jsc_append(&s->page, " `%s` |", *column);
    for (size_t i = 0; i <= columns->count + (*first != 0); i++)
        jsc_append(&s->page, i ? "---|" : "\n|---|");
}

static void survey_quantizers(survey *s)
{
    const jsc_texts *names = s->names;
    add_heading(s, "", &names[JSC_ASSIGNMENT]);
    EACH(quantizer, names[JSC_QUANTIZER]) {
        jsc_append(&s->page, "\n| `%s` |", *quantizer);
        EACH(assignment, names[JSC_ASSIGNMENT]) {
            char *stages = NULL;
            unsigned runs = 0;
            add_stage(&stages, JSC_QUANTIZER, *quantizer);
            add_stage(&stages, JSC_ASSIGNMENT, *assignment);
            unsigned reasons = try_channels(stages, names, &runs);
            add_cell(s, runs, names[JSC_CHANNEL].count * names[JSC_DECODER].count, reasons);
            free(stages);
        }
    }
}

static void survey_stage(survey *s, jsc_kind kind, const char *name, bool variable,
                         const jsc_texts *modulations)
{
    const jsc_texts *decoders = &s->names[JSC_DECODER];
    char *stages = jsc_copy("");
    unsigned runs = 0;
    if (kind == JSC_CODE)
        add_stage(&stages, JSC_QUANTIZER, "lloyd-max");
    if (variable)
        add_stage(&stages, JSC_ASSIGNMENT, "huffman");
    add_stage(&stages, kind, name);
    jsc_append(&s->page, "\n| %s `%s`%s |", jsc_kind_names[kind], name,
               variable ? " after `huffman`" : "");
    unsigned reasons = try_channels(stages, s->names, &runs);
    add_cell(s, runs, s->names[JSC_CHANNEL].count * decoders->count, reasons);
    EACH(modulation, *modulations) {
        char *more = jsc_print("channel.modulation=%s; ", *modulation);
        runs = 0;
        reasons = try_channel(stages, "awgn", more, decoders, &runs);
        reasons |= try_channel(stages, "rayleigh", more, decoders, &runs);
        add_cell(s, runs, 2 * decoders->count, reasons);
        free(more);
    }
    free(stages);
}

static void survey_codes_and_mappings(survey *s)
{
    static const char *const others[] = {"qpsk",   "8psk",   "16qam",    "64qam",
                                         "256qam", "analog", "analog-iq"};
    jsc_texts modulations = {0};
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        jsc_texts_intern(&modulations, others[i]);
    jsc_append(&s->page,
               "\n\nEach code follows `lloyd-max`. The first column is as above; the others count "
               "the %zu pairs of `awgn` or `rayleigh`\nand a decoder, with that modulation.\n",
               2 * s->names[JSC_DECODER].count);
    add_heading(s, " Every channel |", &modulations);
    EACH(code, s->names[JSC_CODE])
        survey_stage(s, JSC_CODE, *code, false, &modulations);
    survey_stage(s, JSC_CODE, "interleaver", true, &modulations);
    EACH(mapping, s->names[JSC_MAPPING])
        survey_stage(s, JSC_MAPPING, *mapping, false, &modulations);
    jsc_texts_free(&modulations);
}

TEST(all_cases_of_the_combinations_run_or_are_refused_for_a_true_reason)
{
    survey s = {0};
    test_threads(1);
    for (unsigned kind = 0; kind < JSC_KINDS; kind++)
        s.names[kind] = plugins_of((jsc_kind)kind);
    s.page =
        jsc_print("# What combines\n\n`tests/plugins/combinations.c` generates this page. A cell "
                  "counts how many of the %zu pairs of a "
                  "channel and a decoder\nrun after that quantizer and assignment; its "
                  "letters say why the others are refused.\n\n",
                  s.names[JSC_CHANNEL].count * s.names[JSC_DECODER].count);
    list_names(&s.page, "- Channels: ", &s.names[JSC_CHANNEL]);
    list_names(&s.page, "- Decoders: ", &s.names[JSC_DECODER]);
    survey_quantizers(&s);
    survey_codes_and_mappings(&s);
    jsc_append(&s.page, "\n\n");
    for (unsigned r = 0; r < REASON_COUNT; r++)
        if (s.reasons >> r & 1)
            jsc_append(&s.page, "- %c: %s.\n", 'a' + r, REASONS[r].reason);
    jsc_append(&s.page, "\nA channel that hides its memory, such as correlated `rayleigh` with "
                        "`soft_bits`, needs a finite-state model\nunder `[decoder_channel]`. The "
                        "other refusals are [limits](commands.md#limits).\n");
    if (!TEST_SAMPLED)
        check_page(s.page);
    free(s.page);
    for (unsigned kind = 0; kind < JSC_KINDS; kind++)
        jsc_texts_free(&s.names[kind]);
}
