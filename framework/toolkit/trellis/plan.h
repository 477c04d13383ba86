/* The trellis of a whole frame of fixed length, and the searches of it. */
#ifndef JSC_PLAN_H
#define JSC_PLAN_H

#include "layer.h"

/* A run of steps whose rows of the tapes fit in the cache together. */
typedef struct {
    size_t first, count;
    size_t position[TAPES], advance[TAPES], reach[TAPES];
    size_t emitted;
    bool pinched; /* it ends in a single node, so nothing after it bears on it */
} jsc_chunk;

typedef struct {
    jsc_recipe recipe;
    jsc_section *sections;
    uint32_t *steps; /* the section of each */
    size_t step_count, indices;
    jsc_chunk *chunks;
    size_t chunk_count;
    size_t entries[TAPES], lengths[TAPES]; /* rows a position, and positions */

    /* The most that any section, chunk, or stretch between pinches needs. */
    size_t nodes, edges, slots, tape_rows[TAPES], choice_words, forward_rows;
} jsc_plan;

/* The plan for frames of `indices` steps of the quantizer. Only the nodes that lie on a whole path
 * are kept, and steps that are alike share one section. */
const char *jsc_plan_build(jsc_host *host, const jsc_recipe *recipe, size_t indices,
                           jsc_plan *plan);

/* Where a search gets a tape: whole from `rows`, or a piece at a time from `fill`, as
 * out[position][entry][lane]. Viterbi takes logarithms. */
typedef struct {
    const float *rows;
    void (*fill)(const void *context, size_t first, size_t count, bool logarithms, float *out);
    const void *context;
} jsc_tape;

typedef struct {
    unsigned lanes;
    jsc_tape tapes[TAPES];
    void *scratch;

    uint32_t *labels; /* [index]: on the best path, or likeliest; forward-backward may do without */

    /* Forward-backward only, and all optional but `health`; these three need `labels`. */
    float *means;            /* [index][dimension] */
    const float *centroids;  /* [label][dimension] */
    float *posteriors;       /* [index][label] */
    float *gradients[TAPES]; /* whole tapes, as the recipe asked: each row's extrinsic value */
    float health[JSC_LANES]; /* the least share of the probability that a step has kept */
} jsc_pass;

size_t jsc_viterbi_scratch(const jsc_plan *plan, unsigned lanes);
void jsc_viterbi(const jsc_plan *plan, const jsc_pass *pass);

size_t jsc_posterior_scratch(const jsc_plan *plan, unsigned lanes);
void jsc_posterior(const jsc_plan *plan, jsc_pass *pass);

/* Below this health, single precision may have lost the paths that matter. That takes a model which
 * is far from the truth. jsc_posterior_exact() then redoes one lane's labels and means with
 * logarithms in double precision; it allocates its own memory, and returns false if there
 * is none. */
#define JSC_POOR_HEALTH 1e-18F
bool jsc_posterior_exact(const jsc_plan *plan, const jsc_pass *pass, unsigned lane);

#endif
