/* The plain quantizers are those for a noiseless channel: LBG and, in one dimension, Lloyd-Max.
 *
 * Without channel codes the COVQ iteration computes the distortion of any encoder, and compares
 * them itself (lib/vq/lbg.c).
 *
 * With channel codes, a word has no channel uses of its own. But the BCJR decoder's posterior of
 * the word, for equally likely words, is a sufficient statistic for it. So N such posteriors q_n
 * are sampled, and taken as the outputs of a discrete memoryless channel with
 *
 *     P(n | w) = q_n(w) / sum over m of q_m(w).
 *
 * The COVQ is designed for that. It leaves out what the real decoder gains from the source's
 * statistics in the other words, so trials with that decoder have the last word. */
#include "candidates.h"

#include "lib/scalar/lloyd-max.h"
#include "lib/tuning/labels.h"
#include "lib/tuning/paired-test.h"
#include "lib/tuning/trial-channel.h"
#include "lib/vq/lbg.h"

enum {
    MOST_PLAIN = 2,
    MOST_CODED_BITS = 8 /* the sample of posteriors then still has 32 of each word */
};

/* Sets `*done` unless the data has too few different values. The centroids are exact for a source
 * with a density, and every cell stays in use, as in the plugin lloyd-max. */
static const char *train_lloyd_max(jsc_host *host, vq_quantizer *vq, bool *done)
{
    unsigned cells = 1U << vq->bits;
    jsc_marginal *marginal = NULL;
    const char *failure = jsc_marginal_of(host, &marginal);
    if (failure)
        return failure;
    size_t values = jsc_marginal_values(marginal);
    double *thresholds = JSC_NEW(host, double, cells);
    vq->points = JSC_NEW(host, double, cells);
    *done = !values || values >= cells;
    failure = *done ? lloyd_max_design(host, marginal, cells, vq->points, thresholds) : NULL;
    jsc_marginal_free(host, marginal);
    if (failure || !*done)
        return failure;
    jsc_signal data = jsc_training(host, JSC_SCALAR_TRAINING);
    uint32_t *sent = JSC_NEW(host, uint32_t, data.length);
    jsc_classify(jsc_floats(host, thresholds, cells - 1), cells - 1, data.length, data.reals, sent);
    vq->statistics = jsc_measure(host, cells, 1, data.length, data.reals, sent, vq->points, NULL);
    vq->statistics.centroid = vq->points;
    jsc_free(host, sent);
    jsc_free(host, data.reals);
    return NULL;
}

/* Lloyd-Max comes first where there is one, since its indices are in the order of its levels. */
static const char *train_plain(jsc_host *host, const vq_quantizer *vq, vq_quantizer *plain,
                               unsigned *count)
{
    vq_quantizer lbg = *vq;
    bool scalar = false;
    const char *failure = vq_train(host, &lbg, NULL);
    plain[0] = lbg;
    if (!failure && vq->dimension == 1)
        failure = train_lloyd_max(host, &plain[0], &scalar);
    plain[scalar] = lbg;
    *count = 1U + scalar;
    return failure;
}

const char *covq_train(jsc_host *host, vq_quantizer *vq, vq_link link)
{
    vq_quantizer plain[MOST_PLAIN];
    const char *failure = train_plain(host, vq, plain, &link.plain_count);
    link.plain = plain;
    return failure ? failure : vq_train(host, vq, &link);
}

static const char *plain_name(const vq_quantizer *vq)
{
    return vq->dimension == 1 ? "the Lloyd-Max quantizer" : "the LBG quantizer";
}

const char *covq_open_coded(jsc_host *host, const vq_quantizer *vq, unsigned bits,
                            tuning_trial *trial)
{
    const jsc_source_model *source = jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL);
    tuning_shape shape = {bits, 1U << vq->bits, 1, !source || !source->independent};
    const char *failure = tuning_trial_open(host, trial, shape);
    if (!trial->obstacle && vq->bits > MOST_CODED_BITS)
        trial->obstacle = "it has too many cells to be designed for the channel codes";
    tuning_note_obstacle(trial, plain_name(vq));
    return failure;
}

/* It is off by a factor for each word, which block_view_set_noise() takes out. */
static double sampled_likelihood(const void *self, const jsc_use *use)
{
    const tuning_outputs *outputs = self;
    return outputs->posteriors[use->received[0] * outputs->words + use->sent[0]];
}

static const char *train_on_posteriors(tuning_trial *trial, vq_quantizer *vq,
                                       const jsc_codewords *table)
{
    tuning_outputs outputs = tuning_sample_outputs(trial, table);
    if (trial->failure)
        return trial->failure;
    jsc_channel_model model = {.self = &outputs,
                               .inputs = table->count,
                               .output.alphabet = (unsigned)outputs.samples,
                               .likelihood = sampled_likelihood};
    /* The inputs of this channel are the indices themselves. */
    uint32_t *indices = JSC_NEW(trial->host, uint32_t, table->count);
    for (uint32_t i = 0; i < table->count; i++)
        indices[i] = i;
    const char *failure = vq_train(trial->host, vq, &(vq_link){&model, vq->bits, indices, indices});
    jsc_free(trial->host, outputs.posteriors);
    return failure;
}

static tuning_encoder encoder_of(const tuning_trial *trial, vq_quantizer *vq,
                                 const jsc_codewords *table)
{
    jsc_host *host = trial->host;
    size_t count = trial->training.length / vq->dimension;
    jsc_signal path = {count, 1, .symbols = JSC_NEW(host, uint32_t, count)};
    vq_prepare(host, vq, vq->statistics.probability);
    vq_process(vq, NULL, &trial->training, &path);
    tuning_encoder encoder = {tuning_plain_book(host, table->count), table->words,
                              .path = path.symbols};
    encoder.book.dimension = vq->dimension;
    encoder.book.probability = vq->statistics.probability;
    encoder.book.centroid = vq->statistics.centroid;
    encoder.book.transition = vq->statistics.transition;
    return encoder;
}

/* The number of the candidate to keep. Each must beat the best before it in a test, for LBG too
 * has an unearned lead over Lloyd-Max on its own training data. */
static unsigned choose(tuning_trial *trial, vq_quantizer *candidates, unsigned count,
                       const jsc_codewords *table)
{
    /* A trial gets WORK units for each training vector and bit, so the tests take about as long as
     * the design. Neither they nor the sample of posteriors use as many as FIRST_BATCH batches. */
    enum { WORK = 200, FIRST_BATCH = 1 << 20 };
    tuning_encoder encoders[MOST_PLAIN + 1];
    for (unsigned i = 0; i < count; i++)
        encoders[i] = encoder_of(trial, &candidates[i], table);
    double work = WORK * (double)trial->training.length * candidates->bits / candidates->dimension;
    tuning_cost cost = tuning_cost_of(trial, &encoders[0].book, table->words[0].length);
    unsigned chosen = 0;
    for (unsigned i = 1; i < count; i++) {
        const tuning_encoder pair[] = {encoders[chosen], encoders[i]};
        chosen =
            tuning_paired_test(trial, pair, 2, i * FIRST_BATCH, work / cost.batch) ? i : chosen;
    }
    for (unsigned i = 0; i < count; i++)
        jsc_free(trial->host, (void *)encoders[i].path);
    return chosen;
}

const char *covq_train_coded(tuning_trial *trial, vq_quantizer *vq, const jsc_codewords *table)
{
    jsc_host *host = trial->host;
    vq_quantizer candidates[MOST_PLAIN + 1];
    unsigned tuned = 0; /* its number, after the plain ones */
    unsigned chosen = 0;
    const char *failure = train_plain(host, vq, candidates, &tuned);
    if (failure)
        return failure;
    if (!trial->obstacle && *candidates->training_vectors < (double)trial->steps) {
        trial->obstacle = "the training data does not fill a frame of its trials";
        tuning_note_obstacle(trial, plain_name(vq));
    }
    if (!trial->obstacle) {
        trial->training = vq_training(host, vq);
        candidates[tuned] = *vq;
        if ((failure = train_on_posteriors(trial, &candidates[tuned], table)))
            return failure;
        chosen = choose(trial, candidates, tuned + 1, table);
        jsc_free(host, trial->training.reals);
    }
    if (chosen == tuned)
        *vq = candidates[tuned];
    else
        vq_adopt_plain(host, vq, &candidates[chosen]);
    return trial->failure;
}
