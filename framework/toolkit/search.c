/* The ready-made ML, MAP and MMSE decoders: one search of the product of every model in the chain.
 */
#include "other-training.h"
#include "side/table.h"
#include "trellis/trellis.h"

#include <jscsim/losses.h>
#include <jscsim/side-information.h>

struct jsc_search {
    jsc_goal goal;
    const jsc_bitstream *bitstream;
    const jsc_trellis *trellis;
    float *centroids;
    /* If the training data is another file, a search with a source model has one of these. */
    const jsc_frame_model *estimates;
    const jsc_fit_check *fit;
    const jsc_losses *losses;
    const jsc_side_table *side; /* NULL unless side information is used through such a table */
    jsc_decisions decisions;
    jsc_posteriors posteriors;

    /* Where every pattern of bits is a word and all are equally likely, the search goes bit by bit,
     * which takes far fewer edges. This is then set. */
    uint32_t *index_of_word;
};

static bool is_viterbi(const jsc_search *search)
{
    return search->goal == JSC_ML || search->goal == JSC_MAP;
}

static const char *check_isolation(jsc_host *host, const jsc_bitstream *bitstream)
{
    const jsc_channel_model *model = NULL;
    const char *failure = jsc_channel_model_of(host, true, &model);
    if (failure)
        return failure;
    const char *mixer = NULL;
    if (host->codes)
        mixer = jsc_stage_name(host, JSC_CODE, 0);
    else if (bitstream->book.states > 1 || bitstream->book.budget)
        mixer = jsc_stage_name(host, JSC_QUANTIZER, 0);
    else if (jsc_bitstream_variable(bitstream))
        mixer = jsc_stage_name(host, JSC_ASSIGNMENT, 0);
    else if (bitstream->longest % jsc_ceil_log2(model->inputs))
        mixer = jsc_stage_name(host, JSC_CHANNEL, 0);
    if (mixer)
        return jsc_fail(host, NULL,
                        "with %s, an index has no fixed channel uses that depend on it "
                        "alone; use a decoder of the whole frame, such as mmse",
                        mixer);
    return NULL;
}

static bool suits_bit_by_bit(const jsc_host *host, const jsc_search *search)
{
    const jsc_bitstream *bitstream = search->bitstream;
    /* Without a code, words of up to 3 bits have so few edges that whole words are faster. */
    return search->goal == JSC_ML && jsc_bitstream_plain(bitstream) && bitstream->longest <= 24 &&
           bitstream->book.indices == 1U << bitstream->longest &&
           (host->codes || bitstream->longest >= 4);
}

static uint32_t *invert_words(jsc_host *host, const jsc_bitstream *bitstream)
{
    const jsc_codebook *book = &bitstream->book;
    uint32_t *index_of_word = JSC_NEW(host, uint32_t, JSC_TABLE_ROOM(book->indices));
    for (const jsc_branch *b = book->branches; b < book->branches + book->branch_count; b++)
        index_of_word[bitstream->words[b->word].bits] = b->index;
    return index_of_word;
}

/* The trellis's steps, which are indices or bits. */
static size_t steps_of(const jsc_search *search, size_t samples)
{
    return jsc_bitstream_indices(search->bitstream, samples) *
           (search->index_of_word ? search->bitstream->longest : 1);
}

static void decode_with_posteriors(const void *self, jsc_work *work, const jsc_signal *received,
                                   const jsc_signal *side, jsc_signal *samples, jsc_signal *indices,
                                   float *posteriors);

const char *jsc_search_design(jsc_host *host, jsc_search **out, jsc_goal goal, unsigned band)
{
    jsc_search *search = *out = JSC_NEW(host, jsc_search, 1);
    const char *failure = jsc_bitstream_of(host, &search->bitstream);
    if (failure ||
        (goal == JSC_ISOLATED_MEAN && (failure = check_isolation(host, search->bitstream))))
        return failure;
    const jsc_codebook *book = &search->bitstream->book;
    search->goal = goal;
    search->centroids = jsc_floats(host, book->centroid, (size_t)book->indices * book->dimension);
    search->decisions.parsed = is_viterbi(search);
    jsc_publish(host, JSC_DECISIONS, &search->decisions);
    search->posteriors = (jsc_posteriors){search, decode_with_posteriors};
    if (!is_viterbi(search))
        jsc_publish(host, JSC_POSTERIORS, &search->posteriors);
    if (suits_bit_by_bit(host, search))
        search->index_of_word = invert_words(host, search->bitstream);

    jsc_trellis_parts parts = {
        .input = search->index_of_word ? jsc_bitstream_of_symbols(host, 1) : search->bitstream,
        .prior = goal == JSC_ML              ? JSC_PRIOR_NONE
                 : goal == JSC_ISOLATED_MEAN ? JSC_PRIOR_MARGINAL
                                             : JSC_PRIOR_MARKOV,
        .indices = {steps_of(search, host->lengths[0]), steps_of(search, host->lengths[1])},
        .flags = is_viterbi(search) ? 0 : JSC_FOR_BCJR};
    if (parts.prior == JSC_PRIOR_MARKOV)
        search->estimates = jsc_frame_model_new(host, search->bitstream);
    if (search->estimates) {
        parts.prior = JSC_PRIOR_GIVEN_TRANSITIONS;
        parts.flags = JSC_FOR_BCJR;
    } else if (parts.prior != JSC_PRIOR_NONE) {
        search->fit = jsc_fit_check_new(host, search->bitstream, parts.prior);
    }
    if (goal == JSC_ML)
        jsc_note_unused_side(host, "this decoder knows only the channel; use map or mmse");
    else if ((failure = jsc_side_table_new(host, &search->side, search->bitstream)))
        return failure;
    parts.flags |= search->side ? JSC_WITH_PRIORS : 0;
    jsc_trellis_extras extras = {goal != JSC_ML, goal == JSC_ISOLATED_MEAN, band};
    failure = jsc_trellis_to_channel(host, &search->trellis, parts, extras,
                                     search->index_of_word ? "per bit" : "per index");
    /* In the simplest chains the posterior mean of an erased frame is already the source's mean, or
     * better if there is side information. */
    bool simple = !is_viterbi(search) && !host->codes && book->states == 1 &&
                  !jsc_model(host, JSC_QUANTIZER, 0, JSC_CODEC);
    if (!failure && !simple)
        search->losses = jsc_losses_new(host, search->bitstream);
    return failure;
}

/* Sets the pass's scratch; for a search bit by bit, the buffer for its decisions; and the buffer
 * for estimated transition probabilities and for side information. */
static size_t carve(const jsc_search *search, void *memory, jsc_trellis_pass *pass,
                    float **transitions, jsc_side_frames *side)
{
    jsc_carver carver = {memory, 0};
    if (search->side)
        side->scratch = jsc_carve(&carver, jsc_side_table_scratch(search->side), 1);
    if (search->side && !is_viterbi(search))
        pass->posteriors = jsc_carve(
            &carver, pass->indices * search->bitstream->book.indices * pass->lanes, sizeof(float));
    if (search->estimates) {
        size_t indices = search->bitstream->book.indices;
        size_t count = indices * indices * pass->lanes;
        pass->transitions = *transitions = jsc_carve(&carver, count, sizeof(float));
        pass->extrinsic_transitions = jsc_carve(&carver, count, sizeof(float));
    }
    if (search->index_of_word)
        pass->decisions = jsc_carve(&carver, pass->indices * pass->lanes, sizeof(uint32_t));
    pass->scratch =
        jsc_carve(&carver, jsc_trellis_scratch(search->trellis, pass->indices, pass->lanes), 1);
    return carver.used;
}

size_t jsc_search_scratch(const void *self, size_t samples, unsigned lanes)
{
    const jsc_search *search = *(jsc_search *const *)self;
    float *transitions = NULL;
    return carve(search, NULL,
                 &(jsc_trellis_pass){.lanes = lanes, .indices = steps_of(search, samples)},
                 &transitions, &(jsc_side_frames){0});
}

static void reconstruct_path(const jsc_search *search, const uint32_t *decisions, jsc_decoded *out)
{
    const jsc_bitstream *bitstream = search->bitstream;
    jsc_signal *indices = &out->indices;
    if (search->index_of_word) {
        jsc_pack_bits(indices->lanes, indices->length, bitstream->longest, decisions,
                      indices->symbols);
        jsc_look_up(search->index_of_word, bitstream->book.indices,
                    indices->length * indices->lanes, indices->symbols, indices->symbols);
    }
    jsc_bitstream_reconstruct(bitstream, out);
}

static void decode(const jsc_search *search, jsc_work *work, const jsc_signal *received,
                   const jsc_signal *side, jsc_decoded *out, float *posteriors)
{
    const jsc_bitstream *bitstream = search->bitstream;
    out->indices.length = jsc_bitstream_indices(bitstream, out->samples.length);
    jsc_trellis_pass pass = {.lanes = received->lanes,
                             .indices = steps_of(search, out->samples.length),
                             .work = work,
                             .received = received,
                             .side = side,
                             .ties = search->goal == JSC_ML ? work->stream : NULL,
                             .decisions = out->indices.symbols};
    float *transitions = NULL;
    jsc_side_frames copy = {search->side, side};
    carve(search, work->scratch, &pass, &transitions, &copy);
    if (search->side)
        pass.priors = jsc_side_priors(&copy);
    if (search->estimates && (work->failure = jsc_frame_model_estimate(
                                  search->estimates, search->trellis, pass, transitions)))
        return;
    if (!is_viterbi(search)) {
        pass.means = out->samples.reals;
        pass.posteriors = posteriors ? posteriors : pass.posteriors;
        pass.values = search->centroids;
        pass.dimension = bitstream->book.dimension;
        work->failure = jsc_trellis_bcjr(search->trellis, &pass);
    } else if (!(work->failure = jsc_trellis_viterbi(search->trellis, &pass))) {
        reconstruct_path(search, pass.decisions, out);
    }
    if (!work->failure)
        jsc_losses_settle(search->losses, work, received,
                          jsc_trellis_failed_frames(search->trellis, pass.scratch), out);
    /* Side information tells more about an erased frame than the mean does, so it comes last. */
    if (!work->failure && search->side)
        jsc_side_estimate(&copy, pass.posteriors, out);
}

void jsc_search_decode(const void *self, jsc_work *work, const jsc_signal *received,
                       const jsc_signal *side, jsc_decoded *out)
{
    const jsc_search *search = *(jsc_search *const *)self;
    decode(search, work, received, side, out, NULL);
    if (search->fit && !work->failure)
        jsc_fit_check_tally(search->fit, work, &out->indices);
}

static void decode_with_posteriors(const void *self, jsc_work *work, const jsc_signal *received,
                                   const jsc_signal *side, jsc_signal *samples, jsc_signal *indices,
                                   float *posteriors)
{
    jsc_decoded out = {*samples, *indices};
    decode(self, work, received, side, &out, posteriors);
    *indices = out.indices;
}
