/* A second design, for data that defeats the usual one. That starts from quantiles and moments of a
 * part of the data, and Lloyd's iteration moves no level across a gap. So outliers, heavy tails and
 * clusters can leave it far worse than a scalar quantizer.
 *
 * A design is therefore measured on all the data, against the Lloyd-Max quantizer of the same rate.
 * If it loses, it is trained again from the cells of a Lloyd-Max quantizer, one for each codeword.
 * A trellis gets two levels in each cell, one of either union, so that every state reaches it.
 *
 * A source with a density has no such gaps, and is not checked. */
#include "safeguard.h"

#include "lib/scalar/lloyd-max.h"
#include "lloyd-iteration.h"

#include <math.h>

/* The most passes of Lloyd's iteration over all the data. */
enum { COMPARISON_PASSES = 6, FINAL_PASSES = 40 };

struct tcq_safeguard {
    jsc_marginal *marginal;
    tcq_training_set data;  /* the same samples as the marginal's */
    double scalar_error;    /* of the Lloyd-Max quantizer of the same rate */
    tcq_scalar_cells cells; /* the latest that were asked for */
};

/* Measures the cells on the samples themselves, where no outlier's square swamps the sums. */
static void measure_cells(jsc_host *host, const tcq_training_set *data, const double *levels,
                          const double *thresholds, unsigned count, tcq_scalar_cell *cells)
{
    uint32_t *sent = JSC_NEW(host, uint32_t, data->count);
    float *borders = jsc_thresholds(host, thresholds, count - 1);
    jsc_classify(borders, count - 1, data->count, data->samples, sent);
    for (unsigned i = 0; i < count; i++)
        cells[i] = (tcq_scalar_cell){.level = levels[i]};
    for (size_t n = 0; n < data->count; n++) {
        tcq_scalar_cell *cell = &cells[sent[n]];
        cell->count++;
        cell->error += (data->samples[n] - cell->level) * (data->samples[n] - cell->level);
    }
    jsc_free(host, borders);
    jsc_free(host, sent);
}

/* If the data has fewer than `count` values, they get the middle cells, where a code has its short
 * words, and empty cells repeat the two outermost. */
static const tcq_scalar_cells *scalar_cells(jsc_host *host, tcq_safeguard *guard, unsigned count)
{
    tcq_scalar_cell *cells = guard->cells.cells;
    if (guard->cells.count == count)
        return &guard->cells;
    double levels[TCQ_MAX_LEVELS];
    double thresholds[TCQ_MAX_LEVELS];
    unsigned used = (unsigned)jsc_min(count, jsc_marginal_values(guard->marginal));
    unsigned first = (count - used) / 2;
    lloyd_max_design(host, guard->marginal, used, levels, thresholds); /* it has enough values */
    measure_cells(host, &guard->data, levels, thresholds, used, cells + first);
    for (unsigned i = 0; i < count; i++)
        if (i < first || i >= first + used)
            cells[i] = (tcq_scalar_cell){.level = levels[i < first ? 0 : used - 1]};
    guard->cells.count = count;
    return &guard->cells;
}

const tcq_scalar_cells *tcq_scalar_cells_of(jsc_host *host, tcq_quantizer *q)
{
    return scalar_cells(host, q->safeguard, tcq_word_count(q));
}

bool tcq_open_safeguard(jsc_host *host, tcq_quantizer *q)
{
    const jsc_source_model *source = jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL);
    jsc_marginal *marginal = NULL;
    if (q->safeguard)
        return true;
    if ((source && source->density) || jsc_marginal_of(host, &marginal) ||
        jsc_marginal_values(marginal) < 2) {
        jsc_marginal_free(host, marginal);
        return false;
    }
    tcq_safeguard *guard = q->safeguard = JSC_NEW(host, tcq_safeguard, 1);
    guard->marginal = marginal;
    guard->data = tcq_training_set_of(
        host, q, jsc_training(host, jsc_max(JSC_SCALAR_TRAINING, tcq_training_wanted(q))), true);
    double rate = q->budget ? (double)q->budget / q->block : q->bits;
    const tcq_scalar_cells *scalar =
        scalar_cells(host, guard, (unsigned)fmax(2, fmin(exp2(rate), TCQ_MAX_LEVELS)));
    for (unsigned i = 0; i < scalar->count; i++)
        guard->scalar_error += scalar->cells[i].error;
    return true;
}

void tcq_close_safeguard(jsc_host *host, tcq_quantizer *q)
{
    if (!q->safeguard)
        return;
    jsc_marginal_free(host, q->safeguard->marginal);
    tcq_training_set_free(host, &q->safeguard->data);
    jsc_free(host, q->safeguard);
    q->safeguard = NULL;
}

/* A block may begin at any sample, in a state that offers only one union. This is the most that it
 * can cost one sample: the largest squared distance from a level to the other union. */
static double risk_of_a_start(const tcq_quantizer *q, const double *levels)
{
    double risk = 0;
    for (unsigned i = 0; i < q->levels && q->states; i++) {
        double nearest = INFINITY;
        for (unsigned j = 1 - i % 2; j < q->levels; j += 2)
            nearest = fmin(nearest, fabs(levels[i] - levels[j]));
        risk = fmax(risk, nearest * nearest);
    }
    return risk;
}

/* The squared error of these levels, with the risk. `centroids` gets the next levels of Lloyd's
 * iteration, and `*gain` what those would save. */
static double score_of(jsc_host *host, tcq_quantizer *q, const double *levels, double *centroids,
                       double *gain)
{
    return tcq_lloyd_step(host, q, &q->safeguard->data, levels, centroids, gain) +
           risk_of_a_start(q, levels);
}

/* Plain Lloyd iteration from `start`, which it overwrites. Levels that score below `least` replace
 * `best`. Returns the new least score. */
static double iterate(jsc_host *host, tcq_quantizer *q, double *start, unsigned passes,
                      double least, double *best)
{
    for (unsigned pass = 0; pass < passes; pass++) {
        double centroids[TCQ_MAX_LEVELS];
        double gain = 0;
        double score = score_of(host, q, start, centroids, &gain);
        if (score < least) {
            least = score;
            memcpy(best, start, q->levels * sizeof *best);
        }
        if (gain <= 1e-6 * score)
            break;
        memcpy(start, centroids, q->levels * sizeof *start);
    }
    return least;
}

/* The two levels of a cell lie `spread` standard deviations to either side of its mean. With 0, the
 * trellis is the scalar quantizer itself, and with sqrt(3) / 2 they halve a uniform cell. */
static double train_from_cells(jsc_host *host, tcq_quantizer *q, unsigned passes, double least,
                               double *best)
{
    static const double spreads[] = {0, 0.866};
    const tcq_scalar_cell *cells = tcq_scalar_cells_of(host, q)->cells;
    for (size_t s = 0; s < (q->states ? 2 : 1); s++) {
        double start[TCQ_MAX_LEVELS];
        for (unsigned i = 0; i < q->levels; i++) {
            const tcq_scalar_cell *cell = &cells[q->states ? i / 2 : i];
            double offset = spreads[s] * sqrt(cell->error / fmax(cell->count, 1));
            start[i] = cell->level + (i % 2 ? offset : -offset);
        }
        least = iterate(host, q, start, passes, least, best);
    }
    return least;
}

double tcq_score_from_cells(jsc_host *host, tcq_quantizer *q)
{
    double levels[TCQ_MAX_LEVELS];
    return train_from_cells(host, q, COMPARISON_PASSES, INFINITY, levels);
}

bool tcq_is_sound(jsc_host *host, tcq_quantizer *q, const double *levels, double *score)
{
    /* Levels that are further than this from their centroids have missed part of the data. */
    const double most_gain = 0.02;
    double centroids[TCQ_MAX_LEVELS];
    double gain = 0;
    *score = score_of(host, q, levels, centroids, &gain);
    return *score <= q->safeguard->scalar_error && gain <= most_gain * *score;
}

void tcq_safeguard_levels(jsc_host *host, tcq_quantizer *q)
{
    double *levels = q->reconstruction;
    double start[TCQ_MAX_LEVELS];
    double score = 0;
    if (!tcq_open_safeguard(host, q) || tcq_is_sound(host, q, levels, &score))
        return;
    memcpy(start, levels, q->levels * sizeof *levels);
    score = iterate(host, q, start, FINAL_PASSES, score, levels);
    train_from_cells(host, q, FINAL_PASSES, score, levels);
    tcq_is_sound(host, q, levels, &score); /* leaves the indices of the chosen levels in the data */
    tcq_measure(host, q, &q->safeguard->data);
}
