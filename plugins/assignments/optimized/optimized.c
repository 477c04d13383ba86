/* Index assignment for the MMSE decoder, with fixed-length codewords. lib/tuning/labels.c proposes
 * labellings, and lib/tuning/successive-halving.c chooses among them by simulation. */
#include "lib/tuning/labels.h"
#include "lib/tuning/trial-channel.h"
#include "training-path.h"

#include <math.h>

/* The annealing keeps several tables with an entry for each pair of words. */
enum { MOST_WORDS = 1024 };
/* Training vectors. With fewer, the trials are too short to tell most labellings apart. */
enum { ENOUGH_AN_INDEX = 50 };

typedef struct {
    jsc_packer *packer; /* first, for JSC_PACKER */
    double *labels;     /* [word]; here because jsc_recall() needs it after `design` has returned */
    double *training_vectors; /* [1]; NULL if there were no trials, or a loaded design omits it */
} optimized;

typedef struct {
    jsc_codebook book;
    jsc_groups groups;
    unsigned bits;
    uint32_t
        *lead; /* [word]: the first bit of its label, in place, if the trellis fixes that; else 0 */
    tuning_labelling labelling;
    const uint32_t *path;
} task;

static jsc_word *words_of(jsc_host *host, const uint32_t *labels, unsigned count, unsigned bits)
{
    jsc_word *words = JSC_NEW(host, jsc_word, count);
    for (unsigned i = 0; i < count; i++)
        words[i] = (jsc_word){labels ? labels[i] : i, bits};
    return words;
}

static tuning_encoder encoder_of(const void *self, jsc_host *host,
                                 const tuning_candidate *candidate)
{
    const task *t = self;
    return (tuning_encoder){t->book, words_of(host, candidate->labels, t->book.indices, t->bits),
                            .path = t->path};
}

static bool mutate(const void *self, jsc_stream *random, tuning_candidate *candidate)
{
    return tuning_relabel(&((const task *)self)->labelling, random, candidate->labels);
}

/* At the end of a block that must reach a given state, the first bit of a word is implied and is
 * not sent. That works only if the bit tells no more than the next state. So each group is
 * halved by next state, and the first bit names the half. */
static void halve_groups(jsc_host *host, task *t)
{
    const jsc_codebook *book = &t->book;
    jsc_groups halves = {2 * t->groups.count, JSC_NEW(host, unsigned, book->indices),
                         JSC_NEW(host, unsigned, book->indices),
                         JSC_NEW(host, unsigned, (size_t)2 * t->groups.count), 0};
    const jsc_branch *first = book->branches;
    for (const jsc_branch *b = first; b < book->branches + book->branch_count; b++) {
        first = b->from == first->from ? first : b;
        t->lead[b->word] = b->to != first->to;
    }
    for (unsigned word = 0; word < book->indices; word++) {
        unsigned half = halves.group[word] = 2 * t->groups.group[word] + t->lead[word];
        halves.rank[word] = halves.size[half]++;
        halves.bits = (unsigned)jsc_max(halves.bits, jsc_ceil_log2(halves.size[half]));
    }
    for (unsigned word = 0; word < book->indices; word++)
        t->lead[word] <<= halves.bits;
    t->groups = halves;
    t->bits = halves.bits + 1;
}

static uint32_t standard_label(const task *t, unsigned code, unsigned word)
{
    const jsc_groups *groups = &t->groups;
    return t->lead[word] | tuning_standard_label(code, groups->rank[word],
                                                 groups->size[groups->group[word]], groups->bits);
}

static const char *train(optimized *o, tuning_trial *trial, task *t)
{
    jsc_host *host = trial->host;
    const jsc_groups *groups = &t->groups;
    double *labels = o->labels = JSC_NEW(host, double, t->book.indices);
    if (trial->obstacle) {
        for (unsigned i = 0; i < t->book.indices; i++)
            labels[i] = standard_label(t, TUNING_NATURAL, i);
        return NULL;
    }
    tuning_trial_start(trial);
    o->training_vectors = JSC_NEW(host, double, 1);
    *o->training_vectors = floor((double)trial->training.length / t->book.dimension);
    t->path = tuning_training_path(trial, &t->book);
    t->labelling = (tuning_labelling){&t->book, groups->group, 1U << groups->bits};
    tuning_search search = {trial, t->book.indices, tuning_cost_of(trial, &t->book, t->bits),
                            t,     encoder_of,      mutate};
    tuning_search_open(&search);
    for (unsigned code = 0; code < TUNING_STANDARD_CODES; code++) {
        for (unsigned i = 0; i < t->book.indices; i++)
            tuning_next_candidate(&search)->labels[i] = standard_label(t, code, i);
        tuning_add_candidate(&search);
    }
    unsigned baselines = search.count;
    jsc_codewords alphabet = {1U << t->bits, words_of(host, NULL, 1U << t->bits, t->bits)};
    tuning_outputs outputs = tuning_sample_outputs(trial, &alphabet);
    tuning_add_annealed(&search, &t->labelling, &outputs, search.room);
    jsc_free(host, outputs.posteriors);
    const tuning_candidate *best = tuning_search_run(&search, baselines);
    for (unsigned i = 0; i < t->book.indices; i++)
        labels[i] = best->labels[i];
    jsc_free(host, trial->training.reals);
    return trial->failure;
}

static const char *design(void *self, jsc_host *host)
{
    optimized *o = self;
    task t = {0};
    tuning_trial trial;
    const char *failure = jsc_codebook_of(host, &t.book);
    if (failure)
        return failure;
    unsigned count = t.book.indices;
    if (count > MOST_WORDS)
        return jsc_fail(host, NULL,
                        "there are %u indices to label, and the limit is %d; use fewer "
                        "bits, or a fixed assignment such as natural or gray",
                        count, MOST_WORDS);
    t.groups = jsc_group_words(host, &t.book);
    t.bits = t.groups.bits;
    t.lead = JSC_NEW(host, uint32_t, count);
    if (t.book.implied)
        halve_groups(host, &t);
    if ((failure = tuning_trial_open(host, &trial, tuning_shape_of(&t.book, t.bits))))
        return failure;
    tuning_note_obstacle(&trial, "the natural binary code");
    const jsc_array arrays[] = {{"labels", 1, count, &o->labels},
                                {"training_vectors", 1, 1, &o->training_vectors, true},
                                {0}};
    if (!jsc_recall(host, arrays) && (failure = train(o, &trial, &t)))
        return failure;
    if (o->training_vectors && *o->training_vectors < ENOUGH_AN_INDEX * (double)count)
        jsc_caution(host, "barely tuned: only %.0f training vectors for %u indices",
                    *o->training_vectors, count);
    const double *labels = o->labels;
    const char *key = jsc_given(host, "load") ? "load" : NULL;
    jsc_word *words = JSC_NEW(host, jsc_word, count);
    for (unsigned i = 0; i < count; i++) {
        if (labels[i] < 0 || labels[i] >= 1U << t.bits || labels[i] != floor(labels[i]))
            return jsc_fail(host, key, "each label must be a whole number from 0 to %u",
                            (1U << t.bits) - 1);
        words[i] = (jsc_word){(uint64_t)labels[i], t.bits};
    }
    return jsc_packer_design(host, &o->packer, words, count, key);
}

JSC_PLUGIN(
        .kind = JSC_ASSIGNMENT, .name = "optimized",
        .summary = "Labels tuned for the MMSE decoder and the channel",
        .details =
            "Fixed-length codewords that lower the squared error of the `mmse` decoder, or its "
            "symbol errors on a discrete source. Annealing on pairwise confusions makes a "
            "shortlist. These and the natural, Gray and folded labels are then simulated with the "
            "real decoder, on the same samples and noise, and a local search goes on from the "
            "best. The trials run through the channel codes and the channel, or through "
            "`[encoder_channel]` in place of both.\n\n"
            "The result is not proven best. A last trial, on new noise, compares it with the best "
            "of the three plain labellings, which is used instead unless the result is shown, by "
            "two standard errors, to be at most 0.02 dB worse or, with channel codes, at least "
            "0.01 dB better. With an interleaver, a code without a trellis, or a trellis of over "
            "2^15 edges per index, there are no trials: the labels are natural, and a note says "
            "so.\n\n"
            "The work is in proportion to `[run] training` (1e6); under 50 vectors per index get a "
            "caution. The trials leave out side information, and a block's termination and budget. "
            "Where the nearest levels do not give the quantizer's indices, as with vectors, they "
            "draw indices from the codebook's distribution. The limit is 1024 indices.",
        .flags = JSC_BATCH | JSC_TRAINED, .state_size = sizeof(optimized), .design = design,
        JSC_PACKER);
