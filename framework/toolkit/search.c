/* The decoders that search one trellis: the product of every model in the chain. */
#include "bits.h"
#include "trellis/automaton.h"
#include "trellis/chain.h"

struct jsc_search {
    jsc_goal goal;
    jsc_sender sender;
    jsc_observer channel, side;
    bool sided;
    jsc_plan plans[2]; /* for a full frame, and the last */
    float *levels, *centroids;

    /* Where every pattern of bits is a word and all are equally likely, the search goes bit by bit,
     * which takes far fewer edges. */
    jsc_sender bits;
    uint32_t *index_of_word;

    jsc_automaton *automaton; /* in place of the plans, for a variable-length stream */
    size_t band;
    unsigned misses; /* a column */
};

static bool is_viterbi(const jsc_search *search)
{
    return search->goal == JSC_LIKELIEST_PATH || search->goal == JSC_PROBABLEST_PATH;
}

static const char *check_isolation(jsc_host *host, const jsc_sender *sender)
{
    const jsc_channel_model *model = NULL;
    const char *failure = jsc_channel_of(host, true, &model);
    if (failure)
        return failure;
    const char *mixer = NULL;
    if (host->codes)
        mixer = jsc_stage_name(host, JSC_CODE, 0);
    else if (sender->book.states > 1 || sender->book.budget)
        mixer = jsc_stage_name(host, JSC_QUANTIZER, 0);
    else if (jsc_sender_variable(sender))
        mixer = jsc_stage_name(host, JSC_ASSIGNMENT, 0);
    else if (sender->longest % jsc_bits_to_number(model->inputs))
        mixer = jsc_stage_name(host, JSC_CHANNEL, 0);
    if (mixer)
        return jsc_fail(host, NULL,
                        "with %s, an index has no fixed channel uses that depend on it "
                        "alone; use a decoder of the whole frame, such as mmse",
                        mixer);
    return NULL;
}

static void go_bit_by_bit(jsc_host *host, jsc_search *search, jsc_recipe *recipe)
{
    const jsc_sender *sender = &search->sender;
    if (search->goal != JSC_LIKELIEST_PATH || !jsc_sender_plain(sender) || sender->longest > 24 ||
        sender->book.indices != 1U << sender->longest || (!host->codes && sender->longest < 4))
        return;
    search->index_of_word = JSC_NEW(host, uint32_t, JSC_TABLE_ROOM(sender->book.indices));
    for (const jsc_branch *b = sender->book.branches;
         b < sender->book.branches + sender->book.branch_count; b++)
        search->index_of_word[sender->words[b->word].bits] = b->index;
    jsc_sender_free_symbols(host, &search->bits, 1);
    recipe->sender = &search->bits;
}

static size_t steps_of(const jsc_search *search, size_t samples)
{
    return jsc_sender_steps(&search->sender, samples) *
           (search->index_of_word ? search->sender.longest : 1);
}

static const char *build_plans(jsc_host *host, jsc_search *search, jsc_recipe *recipe)
{
    go_bit_by_bit(host, search, recipe);
    const size_t steps[2] = {steps_of(search, host->lengths[0]),
                             steps_of(search, host->lengths[1])};
    const char *failure = jsc_plans_build(host, recipe, steps, search->plans);
    if (!failure)
        jsc_publish_size(host, search->plans[0].nodes, search->plans[0].edges,
                         search->index_of_word ? "a bit" : "an index");
    return failure;
}

static jsc_counted counted_frame(const jsc_search *search, size_t samples)
{
    size_t count = jsc_sender_steps(&search->sender, samples);
    size_t width = (jsc_smaller(search->band, count + 1) + JSC_LANES - 1) / JSC_LANES * JSC_LANES;
    return (jsc_counted){count, width, jsc_sender_bits(&search->sender, count)};
}

static const char *build_automaton(jsc_host *host, jsc_search *search, const jsc_recipe *recipe,
                                   unsigned band)
{
    enum { USUAL_BAND = 48, ALWAYS_EXACT = 256, CHEAP = 1 << 15 };
    if (search->sided)
        return jsc_fail(host, NULL,
                        "side information is used only with codewords of one length; change %s",
                        jsc_stage_name(host, JSC_ASSIGNMENT, 0));
    search->automaton = JSC_NEW(host, jsc_automaton, 1);
    const char *failure = jsc_automaton_build(host, recipe, &search->channel, search->automaton);
    if (failure)
        return failure;
    size_t count = jsc_sender_steps(&search->sender, host->lengths[0]);
    bool cheap = count < ALWAYS_EXACT || count * search->automaton->edges <= CHEAP;
    search->band = band ? band : cheap ? count + 1 : USUAL_BAND;
    jsc_counted frame = counted_frame(search, host->lengths[0]);
    if (frame.most_bits >= UINT32_MAX / 64)
        return jsc_fail(host, NULL, "a frame may have %u bits; shorten [run] frame",
                        UINT32_MAX / 64);
    jsc_publish_size(host, search->automaton->phases[0].step.sources * frame.width,
                     search->automaton->edges * frame.width, "a bit");
    jsc_text_fact(host, "search", frame.width > count ? "exact" : "band");
    if (frame.width > count)
        return NULL;
    jsc_fact(host, "band", (double)frame.width);
    search->misses = jsc_column(host, "band_misses", JSC_MEAN);
    jsc_note(
        host,
        "it follows a band of %zu symbol counts, so it is not exact; a `band` above the frame's "
        "%zu indices, or a shorter frame, is",
        frame.width, count);
    return NULL;
}

const char *jsc_search_design(jsc_host *host, jsc_search **out, jsc_goal goal, unsigned band)
{
    jsc_search *search = *out = JSC_NEW(host, jsc_search, 1);
    jsc_sender *sender = &search->sender;
    const char *failure = jsc_sender_of(host, sender);
    if (failure || (goal == JSC_ISOLATED_MEAN && (failure = check_isolation(host, sender))))
        return failure;
    search->goal = goal;
    search->sided = goal != JSC_LIKELIEST_PATH && jsc_observer_of_side(host, &search->side);
    search->levels = jsc_sender_table(host, sender, sender->book.reconstruction);
    search->centroids = jsc_floats(host, sender->book.centroid,
                                   (size_t)sender->book.indices * sender->book.dimension);
    jsc_recipe recipe = {.sender = sender,
                         .input_tape = search->sided,
                         .prior = goal == JSC_LIKELIEST_PATH  ? PRIOR_NONE
                                  : goal == JSC_ISOLATED_MEAN ? PRIOR_MARGINAL
                                                              : PRIOR_CHAIN,
                         .isolated = goal == JSC_ISOLATED_MEAN,
                         .posteriors = !is_viterbi(search)};
    if ((failure = jsc_recipe_add_chain(host, &recipe, &search->channel)))
        return failure;
    jsc_publish_decisions(host, (jsc_decisions){.parsed = is_viterbi(search)});
    if (goal == JSC_PROBABLEST_PATH)
        jsc_report_optimality(host, sender);
    if (jsc_sender_variable(sender))
        return build_automaton(host, search, &recipe, band);
    return build_plans(host, search, &recipe);
}

static const jsc_plan *plan_for(const jsc_search *search, size_t samples)
{
    return &search->plans[steps_of(search, samples) != search->plans[0].indices];
}

static size_t bit_room(const jsc_search *search, const jsc_plan *plan, unsigned lanes)
{
    return search->index_of_word ? (plan->indices * lanes * sizeof(uint32_t) + 63) / 64 * 64 : 0;
}

size_t jsc_search_scratch(const void *self, size_t samples, unsigned lanes)
{
    const jsc_search *search = *(jsc_search *const *)self;
    if (search->automaton) {
        jsc_counted frame = counted_frame(search, samples);
        return jsc_banded_scratch(search->automaton, &frame);
    }
    const jsc_plan *plan = plan_for(search, samples);
    return is_viterbi(search) ? bit_room(search, plan, lanes) + jsc_viterbi_scratch(plan, lanes)
                              : jsc_posterior_scratch(plan, lanes);
}

static void find_path(const jsc_search *search, const jsc_plan *plan, jsc_pass *pass,
                      jsc_decoded *out)
{
    const jsc_sender *sender = &search->sender;
    size_t steps = out->indices.length;
    if (search->index_of_word) {
        pass->labels = pass->scratch;
        pass->scratch = (char *)pass->scratch + bit_room(search, plan, pass->lanes);
    }
    jsc_viterbi(plan, pass);
    if (search->index_of_word) {
        jsc_assemble(pass->lanes, steps, sender->longest, pass->labels, out->indices.symbols);
        jsc_look_up(search->index_of_word, sender->book.indices, steps * pass->lanes,
                    out->indices.symbols, out->indices.symbols);
    }
    jsc_sender_reconstruct(sender, search->levels, pass->lanes, steps, out->indices.symbols,
                           out->samples.reals);
}

static void search_stream(const jsc_search *search, jsc_work *work, const jsc_signal *received,
                          jsc_decoded *out)
{
    jsc_counted frame = counted_frame(search, out->samples.length);
    frame.ties = search->goal == JSC_LIKELIEST_PATH ? work->stream : NULL;
    frame.indices = out->indices.symbols;
    frame.means = is_viterbi(search) ? NULL : out->samples.reals;
    frame.centroids = search->centroids;
    out->indices.length = frame.count;
    if ((work->failure = jsc_banded(search->automaton, received, work->scratch, &frame)))
        return;
    if (is_viterbi(search))
        jsc_sender_reconstruct(&search->sender, search->levels, 1, frame.count, frame.indices,
                               out->samples.reals);
    if (frame.width <= frame.count)
        jsc_tally(work, search->misses, 0, frame.missed, 1);
}

void jsc_search_decode(const void *self, jsc_work *work, const jsc_signal *received,
                       const jsc_signal *side, jsc_decoded *out)
{
    const jsc_search *search = *(jsc_search *const *)self;
    if (search->automaton) {
        search_stream(search, work, received, out);
        return;
    }
    bool ties = search->goal == JSC_LIKELIEST_PATH && search->channel.model.output.alphabet;
    jsc_observation heard = {&search->channel, received, ties ? work->stream : NULL};
    jsc_observation told = {&search->side, side, NULL};
    jsc_pass pass = {.lanes = received->lanes,
                     .tapes[TAPE_OUTPUT] = jsc_observation_tape(&heard),
                     .scratch = work->scratch,
                     .labels = out->indices.symbols,
                     .means = out->samples.reals,
                     .centroids = search->centroids};
    if (search->sided)
        pass.tapes[TAPE_INPUT] = jsc_observation_tape(&told);
    const jsc_plan *plan = plan_for(search, out->samples.length);
    if (is_viterbi(search)) {
        find_path(search, plan, &pass, out);
        return;
    }
    jsc_posterior(plan, &pass);
    for (unsigned lane = 0; lane < pass.lanes; lane++)
        if (!(pass.health[lane] >= JSC_POOR_HEALTH) && !jsc_posterior_exact(plan, &pass, lane))
            work->failure = "out of memory";
}
