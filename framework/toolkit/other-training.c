/* What never happened in one file may be common in another. A model that all but rules it out
 * then overrules the channel, and decodes worse than hard decisions. There are two remedies.
 *
 * Where it can, a decoder estimates the transition probabilities from each received frame, by the
 * Baum-Welch algorithm. Otherwise the fitted model is mixed with that of equally likely bits, which
 * bounds the evidence that it can hold against any index; and a caution tells if it does not fit.
 */
#include "other-training.h"

#include "bitstream.h"

#include <math.h>

enum { MOST_ESTIMATED = 64 }; /* indices; with more, one frame has too few of each transition */

/* On pairs of speech recordings and of photographs, 0.02 is enough for a scalar quantizer, and 0.2
 * gives up a third of what the model gains. */
static const double ESCAPE = 0.1;

/* A wrong model gives the estimates a small bias, which a predictive quantizer's synthesis filter
 * adds up over many samples. On a variable-length stream, hard decisions lose far more than that.
 */
static bool bias_adds_up(jsc_host *host, const jsc_bitstream *bitstream)
{
    return bitstream->book.transition && !jsc_bitstream_variable(bitstream) &&
           jsc_model(host, JSC_QUANTIZER, 0, JSC_SYNTHESIS);
}

double jsc_escape_for(jsc_host *host, const jsc_bitstream *bitstream)
{
    bool decoder = host->uses > 0;
    if (!decoder || !jsc_trained_elsewhere(host))
        return 0;
    if (bias_adds_up(host, bitstream))
        jsc_caution(host, "the model of the prediction errors was fitted to another recording");
    return ESCAPE;
}

/* The indices that leave one state of the quantizer are a group, named by the least of them. The
 * state decides the next index's group, so probabilities sum to 1 within each. */
static uint32_t *group_indices(jsc_host *host, const jsc_bitstream *bitstream)
{
    const jsc_branch *branches = bitstream->book.branches;
    uint32_t *group = JSC_NEW(host, uint32_t, bitstream->book.indices);
    for (unsigned state = 0; state < bitstream->book.states; state++) {
        uint32_t least = UINT32_MAX;
        for (uint32_t b = bitstream->first[state]; b < bitstream->first[state + 1]; b++)
            least = (uint32_t)jsc_min(least, branches[b].index);
        for (uint32_t b = bitstream->first[state]; b < bitstream->first[state + 1]; b++)
            group[branches[b].index] = least;
    }
    return group;
}

struct jsc_frame_model {
    size_t indices;
    const uint32_t *group;
    float *prior; /* [index][next index] */
};

/* Otherwise what was received can contradict every path, and the search that counts transitions
 * cannot recover from the underflow that follows. */
static bool any_output_is_possible(jsc_host *host, const jsc_bitstream *bitstream)
{
    const jsc_codebook *book = &bitstream->book;
    const jsc_channel_model *channel = jsc_model(host, JSC_CHANNEL, 0, JSC_CHANNEL_MODEL);
    unsigned bits = jsc_bitstream_word_bits(bitstream);
    return !host->codes && channel && !channel->memory && !book->budget &&
           (book->termination == JSC_FIXED_START || book->termination == JSC_SENT_START) && bits &&
           bits <= jsc_ceil_log2(MOST_ESTIMATED) && book->branch_count == book->states << bits;
}

const jsc_frame_model *jsc_frame_model_new(jsc_host *host, const jsc_bitstream *bitstream)
{
    const jsc_codebook *book = &bitstream->book;
    size_t indices = book->indices;
    if (!jsc_trained_elsewhere(host) || !book->transition || indices > MOST_ESTIMATED ||
        !any_output_is_possible(host, bitstream))
        return NULL;
    jsc_frame_model *model = JSC_NEW(host, jsc_frame_model, 1);
    *model = (jsc_frame_model){indices, group_indices(host, bitstream),
                               JSC_NEW(host, float, (indices * indices))};
    double trust = bias_adds_up(host, bitstream) ? 0 : 0.5;
    for (size_t i = 0; i < indices * indices; i++)
        model->prior[i] = (float)(trust * book->transition[i] + (1 - trust) / (double)indices);
    jsc_note(host, "the training data is another file, so the transition probabilities are "
                   "estimated from each frame");
    return model;
}

/* `extrinsic` times a transition's probability is how often it is expected to have been taken. The
 * prior counts as half an occurrence per transition, as in Krichevsky and Trofimov's estimator. */
static void reestimate(const jsc_frame_model *model, size_t lanes, const float *extrinsic,
                       float *transitions)
{
    size_t indices = model->indices;
    for (size_t row = 0; row < indices; row++)
        for (size_t lane = 0; lane < lanes; lane++) {
            size_t first = row * indices * lanes + lane;
            float counts[MOST_ESTIMATED];
            float sums[MOST_ESTIMATED] = {0};
            for (size_t next = 0; next < indices; next++) {
                size_t at = first + next * lanes;
                counts[next] = transitions[at] * extrinsic[at] +
                               model->prior[row * indices + next] * (float)indices / 2;
                sums[model->group[next]] += counts[next];
            }
            for (size_t next = 0; next < indices; next++)
                transitions[first + next * lanes] = counts[next] / sums[model->group[next]];
        }
}

const char *jsc_frame_model_estimate(const jsc_frame_model *model, const jsc_trellis *trellis,
                                     jsc_trellis_pass pass, float *transitions)
{
    /* Further steps begin to take a file's rare transitions for channel errors. */
    enum { STEPS = 2 };
    for (size_t i = 0; i < model->indices * model->indices * pass.lanes; i++)
        transitions[i] = model->prior[i / pass.lanes];
    for (int step = 0; step < STEPS; step++) {
        const char *failure = jsc_trellis_bcjr(trellis, &pass);
        if (failure)
            return failure;
        reestimate(model, pass.lanes, pass.extrinsic_transitions, transitions);
    }
    return NULL;
}

struct jsc_fit_check {
    size_t stride;  /* from row to row of `savings`; 0 if the model has no memory */
    float *savings; /* [index][next index]: the bits that the model saves on equally likely bits */
    unsigned doubt;
};

/* `sums` is workspace for two values per index. */
static void find_savings(const jsc_bitstream *bitstream, const uint32_t *group, const double *bits,
                         const double *probability, double *sums, float *savings)
{
    size_t indices = bitstream->book.indices;
    memset(sums, 0, 2 * indices * sizeof *sums);
    for (size_t i = 0; i < indices; i++) {
        sums[group[i]] += probability[i];
        sums[indices + group[i]] += probability[i] > 0 ? bits[i] : 0;
    }
    for (size_t i = 0; i < indices; i++)
        if (probability[i] > 0 && bits[i] > 0) {
            double ratio = probability[i] / sums[group[i]] * sums[indices + group[i]] / bits[i];
            savings[i] = (float)log2((1 - ESCAPE) * ratio + ESCAPE);
        }
}

const jsc_fit_check *jsc_fit_check_new(jsc_host *host, const jsc_bitstream *bitstream,
                                       jsc_prior prior)
{
    static const double SHARE_THAT_MATTERS = 0.2; /* of the stretches */
    const jsc_codebook *book = &bitstream->book;
    if (!jsc_trained_elsewhere(host))
        return NULL;
    size_t indices = book->indices;
    bool markov = prior == JSC_PRIOR_MARKOV && book->transition;
    size_t rows = markov ? indices : 1;
    jsc_fit_check *check = JSC_NEW(host, jsc_fit_check, 1);
    *check = (jsc_fit_check){
        markov ? indices : 0, JSC_NEW(host, float, (rows * indices)),
        jsc_doubt(host, "the source model of another recording does not fit what was decoded",
                  SHARE_THAT_MATTERS)};
    uint32_t *group = group_indices(host, bitstream);
    double *bits = JSC_NEW(host, double, indices);
    double *sums = JSC_NEW(host, double, 2 * indices);
    for (const jsc_branch *b = book->branches; b < book->branches + book->branch_count; b++)
        bits[b->index] = ldexp(1, -(int)bitstream->words[b->word].length);
    for (size_t row = 0; row < rows; row++)
        find_savings(bitstream, group, bits,
                     markov ? book->transition + row * indices : book->probability, sums,
                     check->savings + row * indices);
    jsc_free(host, group);
    jsc_free(host, bits);
    jsc_free(host, sums);
    return check;
}

/* Counts the stretches that the model describes clearly worse than no model does. */
void jsc_fit_check_tally(const jsc_fit_check *check, jsc_work *work, const jsc_signal *indices)
{
    enum { STRETCH = 256 };
    static const float CLEAR_LOSS = 0.1F; /* bits per index */
    size_t lanes = indices->lanes;
    for (unsigned lane = 0; lane < lanes; lane++)
        for (size_t first = 1; first < indices->length; first += STRETCH) {
            const uint32_t *index = indices->symbols + lane;
            size_t count = jsc_min(STRETCH, indices->length - first);
            float saved = 0;
            for (size_t t = first; t < first + count; t++)
                saved += check->savings[index[(t - 1) * lanes] * check->stride + index[t * lanes]];
            jsc_tally(work, check->doubt, lane,
                      saved < -CLEAR_LOSS * (float)count ? (double)count : 0, (double)count);
        }
}
