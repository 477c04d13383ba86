/* A codebook models its indices as a first-order Markov chain, which a source seldom is, so
 * trials are more accurate on the training data. An assignment cannot run the quantizer, but it
 * can find the path of least squared error through the codebook's trellis, by the Viterbi
 * algorithm:
 *
 *     cost_t+1(s) = the least, over branches b into s, of cost_t(from(b)) + (x_t - level(b))^2. */
#include "training-path.h"

#include <assert.h>
#include <gsl/gsl_statistics.h>
#include <math.h>

enum { MOST_BRANCHES = 1 << 30 }; /* samples times branches: a few seconds of search */

/* The Viterbi algorithm from state 0. `costs` has room for two rows of states. */
static void trace_frame(const jsc_codebook *book, const float *samples, size_t steps, double *costs,
                        uint32_t *survivors, uint32_t *path)
{
    size_t states = book->states;
    for (size_t s = 0; s < states; s++)
        costs[s] = s ? INFINITY : 0;
    double *next = costs + states;
    for (size_t t = 0; t < steps; t++) {
        for (size_t s = 0; s < states; s++)
            next[s] = INFINITY;
        for (uint32_t b = 0; b < book->branch_count; b++) {
            const jsc_branch *branch = &book->branches[b];
            double error = samples[t] - book->reconstruction[branch->index];
            double cost = costs[branch->from] + error * error;
            if (cost < next[branch->to] && (book->budget || book->probability[branch->index] > 0)) {
                next[branch->to] = cost;
                survivors[t * states + branch->to] = b;
            }
        }
        memcpy(costs, next, states * sizeof *costs);
    }
    size_t state = 0;
    for (size_t s = 1; s < states; s++)
        state = costs[s] < costs[state] ? s : state;
    for (size_t t = steps; t--;) {
        path[t] = survivors[t * states + state];
        state = book->branches[path[t]].from;
    }
}

/* Finds the path of the first `count` samples, and returns the statistics of its indices. */
static jsc_statistics trace(const tuning_trial *trial, const jsc_codebook *book, size_t count,
                            uint32_t *path)
{
    assert(count % trial->steps == 0 && count <= trial->training.length);
    jsc_host *host = trial->host;
    const float *samples = trial->training.reals;
    uint32_t *indices = JSC_NEW(host, uint32_t, count);
    uint32_t *survivors = JSC_NEW(host, uint32_t, trial->steps * book->states);
    double *costs = JSC_NEW(host, double, (size_t)2 * book->states);
    for (size_t t = 0; t < count; t += trial->steps)
        trace_frame(book, samples + t, trial->steps, costs, survivors, path + t);
    for (size_t t = 0; t < count; t++)
        indices[t] = book->branches[path[t]].index;
    jsc_statistics seen =
        jsc_measure(host, book->indices, 1, count, samples, indices, book->reconstruction, NULL);
    jsc_free(host, indices);
    return seen;
}

/* A provisional codebook gives only the order of its levels. A short Lloyd iteration on part of
 * the data predicts where training will put them; the labels need no more precision than that. */
static void predict_levels(const tuning_trial *trial, jsc_codebook *book, size_t count,
                           uint32_t *path)
{
    enum { ITERATIONS = 16, MOST_FRAMES = 256 };
    double mean = gsl_stats_float_mean(trial->training.reals, 1, count);
    double spread = gsl_stats_float_sd_m(trial->training.reals, 1, count, mean);
    double level_mean = gsl_stats_mean(book->reconstruction, 1, book->indices);
    double level_spread = gsl_stats_sd(book->reconstruction, 1, book->indices);
    /* Levels spread more widely than the source, since the outer ones serve its tails. */
    double scale = level_spread > 0 ? 1.5 * spread / level_spread : 0;
    double *levels = JSC_NEW(trial->host, double, book->indices);
    for (unsigned i = 0; i < book->indices; i++)
        levels[i] = mean + scale * (book->reconstruction[i] - level_mean);
    book->reconstruction = levels;
    for (int i = 0; i < ITERATIONS; i++) {
        jsc_statistics seen = trace(trial, book, jsc_min(count, MOST_FRAMES * trial->steps), path);
        book->reconstruction = seen.centroid;
        jsc_free(trial->host, seen.transition);
    }
}

const uint32_t *tuning_training_path(const tuning_trial *trial, jsc_codebook *book)
{
    size_t count = trial->training.length / trial->steps * trial->steps;
    if (trial->discrete || book->dimension > 1 || !count ||
        count > MOST_BRANCHES / book->branch_count ||
        (!book->transition && book->states == 1 && !book->budget))
        return NULL;
    uint32_t *path = JSC_NEW(trial->host, uint32_t, count);
    if (book->budget)
        predict_levels(trial, book, count, path);
    jsc_statistics seen = trace(trial, book, count, path);
    if (book->budget) {
        book->probability = seen.probability;
        book->centroid = seen.centroid;
        book->transition = seen.transition;
    }
    /* If the indices do not have the codebook's probabilities, the quantizer does not choose the
     * nearest levels, and the path is not its own. The limit allows for sampling error. */
    double misfit = 0;
    for (unsigned i = 0; i < book->indices; i++)
        misfit += fabs(seen.probability[i] - book->probability[i]);
    return misfit < 0.05 ? path : NULL;
}
