/* Chooses among candidate encoders by their trials, and improves on the best. */
#ifndef SUCCESSIVE_HALVING_H
#define SUCCESSIVE_HALVING_H

#include "trial.h"

enum {
    TUNING_MOST_CANDIDATES = 128, /* 7 rounds of halving */
    TUNING_MOST_BASELINES = 3
};

typedef struct {
    unsigned cells;     /* in use; the labels after theirs are spare */
    uint32_t *labels;   /* [cell]: the number of its word in the alphabet */
    double *thresholds; /* [cells - 1], where they are tuned too */
    double loss;        /* summed over the rounds of one selection */
} tuning_candidate;

typedef struct {
    tuning_trial *trial;
    unsigned size;    /* of a candidate's arrays */
    tuning_cost cost; /* of one candidate's trial */
    const void *self; /* passed to the functions */
    /* `host` is for memory that lasts for one trial. */
    tuning_encoder (*encoder)(const void *self, jsc_host *host, const tuning_candidate *candidate);
    /* Makes a small random change. Returns false if the result is not worth a trial. */
    bool (*mutate)(const void *self, jsc_stream *random, tuning_candidate *candidate);

    /* Set by tuning_search_open(). */
    jsc_stream random;
    double budget, spent; /* in the units of tuning_cost */
    unsigned room, count; /* candidates that are allowed, and that there are */
    uint32_t batch;       /* the first that no trial has used */
    tuning_candidate
        candidates[TUNING_MOST_CANDIDATES + 1]; /* one more, for tuning_next_candidate() */
} tuning_search;

/* Fill in the members down to `mutate` first. */
void tuning_search_open(tuning_search *search);

/* To add a candidate, fill in the next one and then call tuning_add_candidate(). That drops it if
 * it is a duplicate, or if there is no room. */
tuning_candidate *tuning_next_candidate(tuning_search *search);
void tuning_add_candidate(tuning_search *search);
void tuning_copy_candidate(const tuning_search *search, const tuning_candidate *from,
                           tuning_candidate *to);

/* Spends the budget, and returns the best candidate. The first `baselines` candidates are the
 * plain ones. They take part in every round of the first selection, so that the noise of a short
 * trial cannot eliminate them, and any but the first must pass tuning_paired_test(). */
const tuning_candidate *tuning_search_run(tuning_search *search, unsigned baselines);

#endif
