/* The search for a scalar quantizer's thresholds and labels. Its first candidates are the given
 * thresholds with the standard labels, then with annealed labels (labels.c), and then the COSQ
 * that each of those leads to (cosq.c). Both methods only approximate a decoder that uses the
 * memory of the source and the channel, so trials choose among the candidates and their
 * mutations (successive-halving.c). */
#include "cells.h"
#include "cosq.h"
#include "lib/tuning/trial-channel.h"

#include <assert.h>
#include <math.h>

/* Training samples per cell from which a candidate's transition probabilities are counted: a
 * standard error of under 1% in a typical cell, without a pass over all the data for each
 * candidate. */
enum { COUNTED_A_CELL = 4096 };

jsc_moments tuning_cell(const jsc_marginal *marginal, const tuning_candidate *candidate,
                        unsigned cell)
{
    double low = cell ? candidate->thresholds[cell - 1] : -INFINITY;
    double high = cell + 1 < candidate->cells ? candidate->thresholds[cell] : INFINITY;
    jsc_moments moments = jsc_marginal_moments(marginal, low, high);
    if (!(moments.mass > 0))
        moments.mean = cell ? low : high;
    return moments;
}

/* Counts on runs from all over the training data, because a file source changes as it goes. The
 * runs are long, so that the false transitions at their joins are few. */
static const double *count_transitions(jsc_host *host, const jsc_signal *data,
                                       const tuning_encoder *encoder)
{
    enum { RUN = 1024 };
    const jsc_codebook *book = &encoder->book;
    size_t count = jsc_min(data->length, (size_t)COUNTED_A_CELL * book->indices);
    size_t runs = (count + RUN - 1) / RUN;
    uint32_t *sent = JSC_NEW(host, uint32_t, count);
    for (size_t r = 0; r < runs; r++)
        jsc_classify(encoder->thresholds, book->indices - 1, jsc_min(RUN, count - r * RUN),
                     data->reals + r * RUN + (data->length - count) / runs * r, sent + r * RUN);
    return jsc_measure(host, book->indices, 0, count, NULL, sent, NULL, NULL).transition;
}

/* The encoder's indices are the cells in order, whatever their labels, so that similar
 * candidates draw similar indices from the same random numbers. */
static tuning_encoder encoder_of(const void *self, jsc_host *host,
                                 const tuning_candidate *candidate)
{
    const tuning_cells *task = self;
    double *probability = JSC_NEW(host, double, candidate->cells);
    double *centroid = JSC_NEW(host, double, candidate->cells);
    jsc_word *words = JSC_NEW(host, jsc_word, candidate->cells);
    tuning_encoder encoder = {tuning_plain_book(host, candidate->cells), words};
    encoder.book.probability = probability;
    encoder.book.centroid = centroid;
    for (unsigned c = 0; c < candidate->cells; c++) {
        jsc_moments cell = tuning_cell(task->marginal, candidate, c);
        probability[c] = cell.mass;
        centroid[c] = cell.mean;
        words[c] = task->alphabet->words[candidate->labels[c]];
        encoder.granular += cell.squares;
    }
    if (!task->independent && task->trial->training.length >= task->trial->steps) {
        encoder.granular = 0;
        encoder.thresholds = jsc_thresholds(host, candidate->thresholds, candidate->cells - 1);
        encoder.book.transition = count_transitions(host, &task->trial->training, &encoder);
    }
    return encoder;
}

static void exchange(uint32_t *labels, unsigned a, unsigned b)
{
    uint32_t kept = labels[a];
    labels[a] = labels[b];
    labels[b] = kept;
}

/* The neighbours share the cell at its centroid, and its label becomes spare. */
static void drop_cell(const tuning_cells *task, unsigned cell, tuning_candidate *candidate)
{
    assert(cell < candidate->cells && candidate->cells > 2);
    if (cell && cell + 1 < candidate->cells)
        candidate->thresholds[cell - 1] = candidate->thresholds[cell] =
            tuning_cell(task->marginal, candidate, cell).mean;
    for (unsigned c = cell; c + 1 < candidate->cells; c++) {
        exchange(candidate->labels, c, c + 1);
        candidate->thresholds[c] = candidate->thresholds[c + 1];
    }
    candidate->cells--;
}

/* Splits the cell at its centroid. One half, at random, gets a spare label. */
static void split_cell(const tuning_cells *task, unsigned cell, jsc_stream *random,
                       tuning_candidate *candidate)
{
    assert(cell < candidate->cells && candidate->cells < task->alphabet->count);
    double middle = tuning_cell(task->marginal, candidate, cell).mean;
    exchange(candidate->labels, candidate->cells,
             candidate->cells + jsc_random_below(random, task->alphabet->count - candidate->cells));
    for (unsigned c = candidate->cells++; c > cell; c--) {
        exchange(candidate->labels, c, c - 1);
        candidate->thresholds[c] = candidate->thresholds[c - 1];
    }
    candidate->thresholds[cell] = middle;
    if (jsc_random_below(random, 2))
        exchange(candidate->labels, cell, cell + 1);
}

/* Scales all thresholds about their middle, or moves one, or moves one and its mirror image,
 * which keeps a symmetric quantizer symmetric. A typical step is a fifth of the distance between
 * two centroids: large enough for a trial to detect, and seldom past the next threshold. */
static void shift_thresholds(const tuning_cells *task, jsc_stream *random,
                             tuning_candidate *candidate)
{
    unsigned c = jsc_random_below(random, candidate->cells - 1);
    unsigned kind = jsc_random_below(random, 3);
    double step = 0.2 * jsc_random_gaussian(random);
    double gap = tuning_cell(task->marginal, candidate, c + 1).mean -
                 tuning_cell(task->marginal, candidate, c).mean;
    double middle = (candidate->thresholds[0] + candidate->thresholds[candidate->cells - 2]) / 2;
    for (unsigned i = 0; kind == 0 && i + 1 < candidate->cells; i++)
        candidate->thresholds[i] += step / 2 * (candidate->thresholds[i] - middle);
    if (kind)
        candidate->thresholds[c] += step * gap;
    if (kind == 2)
        candidate->thresholds[candidate->cells - 2 - c] -= step * gap;
}

/* Of ten mutations, one drops a cell, one splits a cell, four swap labels and four move
 * thresholds. The first two are large changes, which seldom help. A result with an empty cell is
 * rejected. */
static bool mutate(const void *self, jsc_stream *random, tuning_candidate *candidate)
{
    const tuning_cells *task = self;
    unsigned cell = jsc_random_below(random, candidate->cells);
    unsigned kind = jsc_random_below(random, 10);
    if (kind == 0 && candidate->cells > 2)
        drop_cell(task, cell, candidate);
    else if (kind == 1 && candidate->cells < task->alphabet->count)
        split_cell(task, cell, random, candidate);
    else if (kind < 6)
        exchange(candidate->labels, cell, jsc_random_below(random, task->alphabet->count));
    else
        shift_thresholds(task, random, candidate);
    for (unsigned c = 0; c < candidate->cells; c++)
        if (!(tuning_cell(task->marginal, candidate, c).mass > 0))
            return false;
    return true;
}

/* Fills the room with the COSQ of each candidate so far, and then of the same with more and more
 * labels swapped. Every fourth run stops early: a decoder that uses memory does better than the
 * COSQ assumes, so its best cells may lie on the way. */
static void add_cosq_candidates(const tuning_cells *task, const tuning_outputs *outputs,
                                tuning_search *search)
{
    /* The trials refine the result, so it need not converge. LEAST_SAMPLES is for each word. */
    enum { ITERATIONS = 30, LEAST_SAMPLES = 64 };
    unsigned known = search->count;
    unsigned runs = search->room - known;
    /* The runs share a fifth of the budget; a sample costs 3 units for each word and iteration. */
    double work = 0.2 * search->budget / (runs + !runs) / ITERATIONS / (3.0 * search->size);
    size_t samples =
        jsc_min(outputs->samples, jsc_max((size_t)work, (size_t)LEAST_SAMPLES * search->size));
    for (unsigned run = 0; run < runs; run++) {
        tuning_candidate *candidate = tuning_next_candidate(search);
        jsc_progress(task->trial->host, 0);
        tuning_copy_candidate(search, &search->candidates[known - 1 - run % known], candidate);
        for (unsigned i = 0; i < run / known; i++)
            exchange(candidate->labels, jsc_random_below(&search->random, search->size),
                     jsc_random_below(&search->random, search->size));
        tuning_cosq(task, outputs, samples, run % 4 == 3 ? ITERATIONS / 8 : ITERATIONS, candidate);
        tuning_add_candidate(search);
    }
}

const tuning_candidate *tuning_best_cells(const tuning_cells *task, const double *thresholds,
                                          tuning_search *search)
{
    jsc_host *host = task->trial->host;
    unsigned size = task->alphabet->count;
    tuning_candidate start = {size, JSC_NEW(host, uint32_t, size), JSC_NEW(host, double, size), 0};
    memcpy(start.thresholds, thresholds, (size - 1) * sizeof *thresholds);
    jsc_codebook book = encoder_of(task, host, &start).book;
    *search = (tuning_search){task->trial,
                              size,
                              tuning_cost_of(task->trial, &book, task->alphabet->words[0].length),
                              task,
                              encoder_of,
                              mutate};
    /* Counting transitions costs about 3 units per sample. */
    search->cost.setup += book.transition ? 3.0 * (double)jsc_min(task->trial->training.length,
                                                                  (size_t)COUNTED_A_CELL * size)
                                          : 0;
    tuning_search_open(search);
    for (unsigned code = 0; code < TUNING_STANDARD_CODES; code++) {
        for (unsigned c = 0; c < size; c++)
            start.labels[c] = tuning_standard_label(code, c, size, jsc_ceil_log2(size));
        tuning_copy_candidate(search, &start, tuning_next_candidate(search));
        tuning_add_candidate(search);
    }
    unsigned baselines = search->count;
    tuning_outputs outputs = tuning_sample_outputs(task->trial, task->alphabet);
    tuning_labelling labelling = {&book, NULL, size};
    /* Half of the room that is left is for annealed labels, and half for COSQs. */
    tuning_add_annealed(search, &labelling, &outputs, (baselines + search->room + 1) / 2);
    add_cosq_candidates(task, &outputs, search);
    jsc_free(host, outputs.posteriors);
    return tuning_search_run(search, baselines);
}
