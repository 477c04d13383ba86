/* Quantizers whose blocks must fit in a budget of bits: FEVQ, and FE-TCQ on a trellis. */
#include "budget.h"

#include "budget-code.h"
#include "budget-kernels.h"
#include "codebook.h"
#include "level-tables.h"
#include "realisation.h"
#include "trellis.h"

#include <math.h>

/* Sets `levels`, unless the scenario has. `word_count` is the number of codewords that the index
 * assignment lists, or NULL. */
static const char *count_levels(jsc_host *host, tcq_quantizer *q, const unsigned *word_count)
{
    unsigned fewest = q->states ? TCQ_SUBSETS : 2;
    if (word_count && q->levels && q->levels != *word_count)
        return jsc_fail(host, "levels", "%s has %u words; leave `levels` out",
                        jsc_stage_name(host, JSC_ASSIGNMENT, 0), *word_count);
    if (word_count && (*word_count < fewest || *word_count > TCQ_MAX_LEVELS))
        return jsc_fail(host, NULL, "%s has %u words; give one for each of %u to %d levels",
                        jsc_stage_name(host, JSC_ASSIGNMENT, 0), *word_count, fewest,
                        TCQ_MAX_LEVELS);
    /* An entropy code gains only if it has more levels than a fixed-length code of the same rate,
     * so allow at least half a bit per sample more. A trellis doubles the levels, one union at a
     * time. */
    double bits = ceil((double)q->budget / q->block + 0.5) + (q->states > 0);
    if (!q->levels)
        q->levels = word_count ? *word_count : (unsigned)fmin(exp2(bits), TCQ_MAX_LEVELS);
    return NULL;
}

/* The codewords are needed before the levels can be trained, but an index assignment needs a
 * codebook to work on. This publishes a provisional one. The levels are evenly spaced in (-1, 1).
 * Their probabilities are those that the quantizer's own code implies, 2^-length, or equal if it
 * has none. */
static const char *publish_draft(jsc_host *host, tcq_quantizer *q)
{
    double total = 0;
    q->reconstruction = JSC_NEW(host, double, q->levels);
    double *probability = q->statistics.probability = JSC_NEW(host, double, q->levels);
    for (unsigned i = 0; i < q->levels; i++)
        total += probability[i] =
            q->own_code.words ? exp2(-(double)q->own_code.words[i].length) : 1;
    for (unsigned i = 0; i < q->levels; i++) {
        q->reconstruction[i] = (2.0 * i + 1) / q->levels - 1;
        probability[i] /= total;
    }
    return tcq_publish_codebook(host, q);
}

/* Gives the encoder the lengths of these codewords, and refuses a budget that no block can meet. */
static const char *fit_budget(jsc_host *host, tcq_quantizer *q, const jsc_word *words)
{
    size_t fewest = tcq_set_lengths(q, words);
    const char *assignment = jsc_stage_name(host, JSC_ASSIGNMENT, 0);
    if (fewest <= q->budget)
        return NULL;
    if (!assignment)
        return jsc_fail(host, "budget",
                        "no block can meet it: %u samples take %zu bits or more; set budget = %zu",
                        q->block, fewest, fewest);
    return jsc_fail(host, "budget",
                    "no block can meet it: with the words of %s for %u levels, %u samples take %zu "
                    "bits or more; set budget = %zu, or use fewer levels or shorter words",
                    assignment, q->levels, q->block, fewest, fewest);
}

size_t tcq_budget_scratch(const void *self, size_t length, unsigned lanes)
{
    const tcq_quantizer *q = self;
    (void)length; /* blocks are searched one at a time */
    return tcq_budget_rows(&q->tables) * lanes * sizeof(float);
}

/* Samples to branches, by the dynamic programming of budget-kernels.c. */
void tcq_budget_process(const void *self, jsc_work *work, const jsc_signal *in, jsc_signal *out)
{
    const tcq_quantizer *q = self;
    const tcq_budget_kernels *kernels = JSC_KERNELS(tcq_budget_kernels, in->lanes);
    kernels->encode(&q->tables, in->lanes, in->length, in->reals, work->scratch, out->symbols);
}

/* The encoder needs the lengths of the codewords, so the code comes first and the levels last. */
const char *tcq_budget_design(void *self, jsc_host *host)
{
    tcq_quantizer *q = self;
    q->scratch = tcq_budget_scratch;
    q->process = tcq_budget_process;

    /* The number of levels: from the index assignment, the scenario, or a trial of two. */
    const unsigned *word_count = jsc_model(host, JSC_ASSIGNMENT, 0, JSC_WORD_COUNT);
    bool free_to_choose = !q->levels && !jsc_stage_name(host, JSC_ASSIGNMENT, 0);
    const char *failure = count_levels(host, q, word_count);
    if (!failure && free_to_choose)
        failure = tcq_choose_level_count(host, q);
    if (failure)
        return failure;
    tcq_build_trellis(host, q);

    /* The code. Unless the assignment lists its words, it starts from the quantizer's own. */
    const jsc_word *words = NULL;
    if (!word_count)
        failure = tcq_design_code(host, q);
    if (!failure)
        failure = publish_draft(host, q);
    if (!failure)
        failure = tcq_get_codewords(host, q, &words);
    if (!failure)
        failure = tcq_realise(host, q, words);
    if (!failure)
        failure = fit_budget(host, q, words);
    if (failure)
        return failure;

    if (free_to_choose)
        jsc_fact(host, "levels", q->levels);
    return tcq_design_levels(host, q);
}
