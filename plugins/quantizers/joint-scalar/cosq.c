/* The iteration of Farvardin and Vaishampayan, "Optimal quantizer design for noisy channels". If
 * the cell of word u has probability p_u and centroid c_u, the best decoder of an output y is
 *
 *     g(y) = sum over u of P(y | u) p_u c_u / sum over u of P(y | u) p_u.
 *
 * lower-envelope.h gives the best cells for that decoder. The expectations are taken over a sample
 * of outputs of equally likely words, in which P(y | u) is proportional to the posterior of u. */
#include "cosq.h"
#include "lib/tuning/arena.h"

#include "lib/scalar/lower-envelope.h"

#include <assert.h>
#include <math.h>

/* A cell that is less likely than this would hardly ever be used, and is dropped. */
static const double LEAST_MASS = 1e-7;

/* Values are measured from the source's mean. */
typedef struct {
    double mass, moment; /* p_u, and p_u c_u */
    double weight;       /* the sum of its posteriors over the sample */
    double mean, square; /* E[g | u] and E[g^2 | u] */
} word_statistics;

/* Sets the expectations from the cells' moments. 1e-300 only prevents a division of 0 by 0. */
static void average_decoder(const tuning_outputs *outputs, size_t samples, word_statistics *words)
{
    size_t n = outputs->words;
    for (const float *q = outputs->posteriors; samples--; q += n) {
        double mass = 1e-300;
        double moment = 0;
        for (size_t u = 0; u < n; u++) {
            mass += q[u] * words[u].mass;
            moment += q[u] * words[u].moment;
        }
        double estimate = moment / mass;
        for (size_t u = 0; u < n; u++) {
            words[u].weight += q[u];
            words[u].mean += q[u] * estimate;
            words[u].square += q[u] * estimate * estimate;
        }
    }
    for (size_t u = 0; u < n; u++) {
        words[u].mean /= words[u].weight + 1e-300;
        words[u].square /= words[u].weight + 1e-300;
    }
}

/* Makes the cells of the lower envelope, from the left. The unused words follow as spare labels. */
static void choose_cells(const tuning_cells *task, const word_statistics *words, double centre,
                         word_cost *lines, tuning_candidate *out)
{
    uint32_t count = task->alphabet->count;
    size_t sampled = 0;
    for (uint32_t u = 0; u < count; u++)
        if (words[u].weight > 0)
            lines[sampled++] = (word_cost){words[u].mean, words[u].square, u};
    size_t lowest = lower_envelope(lines, sampled);
    double low = -INFINITY;
    out->cells = 0;
    for (const word_cost *line = lines; line < lines + lowest; line++)
        if (jsc_marginal_moments(task->marginal, low, line->upper_edge + centre).mass >
            LEAST_MASS) {
            out->labels[out->cells] = line->word;
            out->thresholds[out->cells++] = low = line->upper_edge + centre;
        }
    for (uint32_t u = 0, spare = out->cells; u < count; u++) {
        unsigned c = 0;
        while (c < out->cells && out->labels[c] != u)
            c++;
        if (c == out->cells)
            out->labels[spare++] = u;
    }
}

void tuning_cosq(const tuning_cells *task, const tuning_outputs *outputs, size_t samples,
                 unsigned iterations, tuning_candidate *candidate)
{
    assert(outputs->words == task->alphabet->count && samples <= outputs->samples);
    assert(candidate->cells <= outputs->words);
    tuning_arena arena;
    jsc_host *host = tuning_arena_open(&arena, task->trial->host);
    size_t n = outputs->words;
    word_statistics *words = JSC_NEW(host, word_statistics, n);
    word_cost *lines = JSC_NEW(host, word_cost, n);
    tuning_candidate next = {0, JSC_NEW(host, uint32_t, n), JSC_NEW(host, double, n), 0};
    double centre = jsc_marginal_moments(task->marginal, -INFINITY, INFINITY).mean;
    while (iterations--) {
        memset(words, 0, n * sizeof *words);
        for (unsigned c = 0; c < candidate->cells; c++) {
            jsc_moments cell = tuning_cell(task->marginal, candidate, c);
            words[candidate->labels[c]] =
                (word_statistics){cell.mass, cell.mass * (cell.mean - centre)};
        }
        average_decoder(outputs, samples, words);
        choose_cells(task, words, centre, lines, &next);
        if (next.cells < 2)
            break;
        candidate->cells = next.cells;
        memcpy(candidate->labels, next.labels, n * sizeof *next.labels);
        memcpy(candidate->thresholds, next.thresholds, (next.cells - 1) * sizeof(double));
    }
    tuning_arena_close(&arena);
}
