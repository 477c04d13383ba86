/* The channel-optimized vector quantizer (COVQ). This file finds the codewords to design for;
 * candidates.c chooses the design, and lib/vq/covq-lloyd.c states the algorithm. */
#include "candidates.h"
#include "lib/tuning/trial-channel.h"

#include <jscsim/toolkit.h>

/* In bits. The work of a sum over the channel at least doubles with each. */
enum { LONGEST_CODEWORD = 14 };

/* The design needs the assignment's codewords, and the assignment needs a codebook first, so it
 * is given a provisional one. Its probabilities are far from equal: an entropy code then gives
 * words of unequal lengths, and is refused. */
static const char *publish_provisional(const vq_quantizer *vq, jsc_host *host)
{
    unsigned cells = 1U << vq->bits;
    jsc_codebook *book = JSC_NEW(host, jsc_codebook, 1);
    double *points = JSC_NEW(host, double, (size_t)cells * vq->dimension);
    double *probability = JSC_NEW(host, double, cells);
    for (size_t i = 0; i < cells; i++) {
        points[i * vq->dimension] = (double)i;
        probability[i] = i ? 0.25 / (cells - 1) : 0.75;
    }
    *book = (jsc_codebook){cells, vq->dimension, points, .probability = probability};
    return jsc_publish_codebook(host, book);
}

static const char *check_codewords(jsc_host *host, const jsc_codewords *table)
{
    const char *name = jsc_stage_name(host, JSC_ASSIGNMENT, 0);
    if (!table)
        return jsc_fail(host, NULL, "%s publishes no codewords to design for; remove it", name);
    for (unsigned i = 1; i < table->count; i++)
        if (table->words[i].length != table->words[0].length)
            return jsc_fail(
                host, NULL,
                "it is designed for an index that has channel uses of its own, and with the "
                "variable-length codewords of %s one error shifts all later indices; use "
                "fixed-length codewords, or a quantizer that ignores the channel",
                name);
    if (table->words[0].length > LONGEST_CODEWORD)
        return jsc_fail(host, NULL, "it can design for codewords of %d bits, and %s gives %u",
                        LONGEST_CODEWORD, name, table->words[0].length);
    return NULL;
}

/* The training numbers the cells in the order of their codewords. */
static void sort_codewords(jsc_host *host, const jsc_codewords *table, vq_link *link)
{
    uint32_t *codewords = JSC_NEW(host, uint32_t, table->count);
    uint32_t *index = JSC_NEW(host, uint32_t, table->count);
    for (uint32_t i = 0; i < table->count; i++) {
        size_t rank = 0;
        for (size_t j = 0; j < table->count; j++)
            rank += table->words[j].bits < table->words[i].bits;
        codewords[rank] = (uint32_t)table->words[i].bits;
        index[rank] = i;
    }
    link->codewords = codewords;
    link->index = index;
}

static const char *recall_or_train(vq_quantizer *vq, jsc_host *host, const jsc_codewords *table,
                                   vq_link *link, tuning_trial *trial)
{
    unsigned cells = table->count;
    /* The codewords are saved so that a loaded design can be checked against the assignment. The
     * pointer is in the host's memory because it must outlive `design`: see jsc_recall(). */
    double **words = JSC_NEW(host, double *, 1);
    const jsc_array arrays[] = {{"points", cells, vq->dimension, &vq->points},
                                {"penalties", 1, cells, &vq->penalties},
                                {"reconstruction", cells, vq->dimension, &vq->reconstruction},
                                {"codewords", 1, cells, words},
                                JSC_STATISTICS_ARRAYS(vq->statistics, cells, vq->dimension),
                                VQ_TRAINING_ARRAY(vq),
                                {0}};
    if (jsc_recall(host, arrays)) {
        for (unsigned i = 0; i < cells; i++)
            if ((*words)[i] != (double)table->words[i].bits)
                return jsc_fail(host, "load",
                                "the design was made for other codewords; use the [assignment] "
                                "that it was made with");
        return NULL;
    }
    *words = JSC_NEW(host, double, cells);
    for (unsigned i = 0; i < cells; i++)
        (*words)[i] = (double)table->words[i].bits;
    if (tuning_is_coded(host))
        return covq_train_coded(trial, vq, table);
    sort_codewords(host, table, link);
    return covq_train(host, vq, *link);
}

static const char *open_channel(jsc_host *host, vq_link *link)
{
    const char *failure = block_channel_model_of(host, &link->model);
    if (failure)
        return failure;
    unsigned use_bits = jsc_ceil_log2(link->model->inputs);
    if (link->bits % use_bits)
        jsc_note(host,
                 "codewords of %u bits do not fill channel uses of %u; it is designed as if each "
                 "began a use",
                 link->bits, use_bits);
    return NULL;
}

static const char *design(void *self, jsc_host *host)
{
    vq_quantizer *vq = self;
    vq_link link = {0};
    tuning_trial trial = {0};
    const char *failure = publish_provisional(vq, host);
    if (failure)
        return failure;
    const jsc_codewords *table = jsc_model(host, JSC_ASSIGNMENT, 0, JSC_CODEWORDS);
    if ((failure = check_codewords(host, table)))
        return failure;
    link.bits = table->words[0].length;
    failure = tuning_is_coded(host) ? covq_open_coded(host, vq, link.bits, &trial)
                                    : open_channel(host, &link);
    if (!failure)
        failure = recall_or_train(vq, host, table, &link, &trial);
    return failure ? failure : vq_publish(host, vq);
}

JSC_PLUGIN(
        .kind = JSC_QUANTIZER, .name = "covq", .summary = "Channel-optimized vector quantizer",
        .details =
            "index = the i of least |x - point[i]|^2 + penalty[i]\n\n"
            "The point and the penalty are the mean and the variance of the decoder's output when "
            "i is sent. The design is for `[encoder_channel]`, for the assignment's codewords, "
            "which must all have the same length, of up to 14 bits, and for a decoder that takes "
            "the conditional mean given one index's channel uses, memory included. A decoder that "
            "decides an index outputs the mean vector given that hard decisions yield its "
            "codeword.\n\n"
            "Trials start from splitting and annealed labels, move the noise level down and up as "
            "in Behnamfar, Alajaji and Linder (here by raising the likelihoods to a power), and "
            "split, remove and move cells at random. The result is a local optimum, and more "
            "`effort` may find a better one. Sums over the received blocks are exact up to about a "
            "million blocks; beyond that, and for real outputs, they use a sample of the channel. "
            "They are in single precision, which suits an SDR of up to about 50 dB.\n\n"
            "The plain designs, `lbg` and in one dimension `lloyd-max`, are candidates too, with "
            "the words that the assignment gives their indices. Without channel codes, or with "
            "`[encoder_channel]`, the result is at most 0.005 dB below the better of them, on the "
            "training data and under the `centroid` decoder; one that passes 50 dB is used as it "
            "is. Nothing is promised under a decoder that uses the memory between indices: "
            "`joint-scalar` is tuned for that.\n\n"
            "With channel codes, and without `[encoder_channel]`, it is designed for a sample of "
            "what the codes' BCJR decoder knows of a word. The result replaces the better plain "
            "design only if trials with the `mmse` decoder show, by two standard errors, that it "
            "gains 0.01 dB. With an interleaver, a code without a trellis, or a trellis of over "
            "2^15 edges per index, and above 8 bits, there are no trials: it is `lbg`, or in one "
            "dimension `lloyd-max`, and a note says so.\n\n"
            "It trains on 1024 vectors per cell, but on 2^18 to 2^20 in all, unless `[run] "
            "training` is set; less data also means fewer trials. Fewer than 4 vectors per cell "
            "are refused, and fewer than 50 get a caution. Empty cells are normal on a bad "
            "channel: they are never sent, and `cells_used` counts the others.",
        .flags = JSC_BATCH | JSC_TRAINED, .options = vq_options, .other_names = "cosq",
        .state_size = sizeof(vq_quantizer), .design = design, .process = vq_process);
