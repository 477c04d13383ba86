/* A trial measures an encoder by simulation: it sends frames through the channel codes and the
 * channel, or through [encoder_channel], to the real MMSE decoder. */
#ifndef TRIAL_H
#define TRIAL_H

#include <jscsim/toolkit.h>
#include <jscsim/trellis.h>

typedef struct {
    jsc_host *host;
    const jsc_channel_model *model;
    const jsc_likelihoods *likelihoods;
    const jsc_channel_trial *channel;
    unsigned codes;       /* between the words and the channel; none with [encoder_channel] */
    size_t uses;          /* with codes: channel uses per frame */
    const char *obstacle; /* if not NULL, why the codes cannot be tried: make the plain design */
    bool discrete;        /* the loss is a wrong symbol, not a squared error */
    jsc_signal training;  /* its length scales all the work */
    size_t steps;         /* indices per frame; a batch has JSC_LANES frames */
    const char *failure;  /* the first error; every later loss is then 0 */
} tuning_trial;

typedef struct {
    jsc_codebook book; /* complete, as from jsc_codebook_of() */
    const jsc_word *words;
    /* With thresholds or a path, the training data is sent. With neither, indices are drawn from
     * the codebook's distribution. */
    const float *thresholds;
    double granular;      /* the quantization error, which drawn indices do not show */
    const uint32_t *path; /* the branch of each training vector */
} tuning_encoder;

/* What decides the size of an encoder's trellis. */
typedef struct {
    unsigned bits; /* of a word */
    unsigned branches, states;
    bool markov; /* its indices have transition probabilities */
} tuning_shape;

/* So many groups of `count` batches each, from `first`. */
typedef struct {
    uint32_t first, count, groups;
} tuning_batches;
/* Sets losses[encoder][group] to the sum of the mean losses of the group's batches. A batch has the
 * same source and the same noise for every encoder. Each encoder takes one thread, and each group
 * draws on its own part of the training data. */
void tuning_losses(tuning_trial *trial, const tuning_encoder *encoders, unsigned size,
                   tuning_batches batches, double *losses);

/* Sends `batches` batches of equally likely words, and returns posteriors[sample][word]. */
float *tuning_word_posteriors(tuning_trial *trial, const jsc_codewords *alphabet, uint32_t batches);

/* The work of building an encoder's decoder, and of one batch. A unit is about a nanosecond, but
 * is counted from the sizes alone, so that a design does not depend on the machine. */
typedef struct {
    double setup, batch;
} tuning_cost;

/* A scalar codebook of one state, whose statistics the caller fills in. */
jsc_codebook tuning_plain_book(jsc_host *host, unsigned indices);

#endif
