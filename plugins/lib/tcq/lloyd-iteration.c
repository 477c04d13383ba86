/* Lloyd's iteration through the plugin's own encoder. A pass encodes the training set with the
 * trial levels z. The cell of a level is the samples that were given that level, and the new levels
 * y are the centroids of the cells. Plain Lloyd iteration would go on from z = y. It is sped up
 * here by Nesterov's momentum: after k passes in a row that lowered the distortion,
 *
 *     z = y[k] + k / (k + 2) (y[k] - y[k-1])
 *
 * and a pass that does not lower it restarts from the best levels, with k = 0. A pass is costly, so
 * the early ones see only a part of the data.
 *
 * Lloyd, "Least squares quantization in PCM". O'Donoghue and Candes, "Adaptive restart for
 * accelerated gradient schemes". */
#include "lloyd-iteration.h"

#include "level-tables.h"
#include "lib/scalar/compand.h"

#include <assert.h>
#include <gsl/gsl_sort_float.h>
#include <math.h>
#include <omp.h>

/* These trade the time of a design against its distortion. A change to any of them changes the
 * trained levels slightly, and so every result. */
enum {
    /* A centroid of n samples adds about 1 / n to its cell's distortion: 0.001 dB for the final
     * levels and 0.004 dB for rough ones. Small codebooks get more, which costs little. */
    SAMPLES_PER_LEVEL = 1 << 12,
    MIN_SAMPLES = 1 << 19,
    ROUGH_SAMPLES_PER_LEVEL = 1 << 10,
    MIN_ROUGH_SAMPLES = 1 << 14,

    /* The most passes of each stage; the more data a pass sees, the fewer are made. */
    COMPARISON_PASSES = 12, /* rough, for each of the many candidates of budget-code.c */
    ROUGH_PASSES = 24,
    MIDDLE_PASSES = 10, /* on one batch in MIDDLE_STRIDE */
    MIDDLE_STRIDE = 4,
    FINAL_PASSES = 2, /* on all the data */

    /* A batch stays in the cache, and there are enough of them to share among threads. */
    BATCH_ROWS = 256,
    /* Survivors merge long before this, so longer blocks would train much the same levels while
     * making the batches fewer and larger. Under a budget the length matters, and is kept. */
    MAX_TRAINING_BLOCK = 1024,

    /* Quantiles serve only as starting points, so 64 samples between two knots are enough. */
    MAX_SORTED = 1 << 14,
    KNOTS = 256
};

/* ---- The training set ---- */

/* Takes the mean, the standard deviation and the order statistics of evenly spaced samples. */
static void summarise(jsc_host *host, tcq_training_set *data)
{
    size_t count = data->sorted_count = jsc_min(data->count, MAX_SORTED);
    double energy = 0;
    data->sorted = JSC_NEW(host, float, count);
    for (size_t i = 0; i < count; i++)
        data->mean += data->sorted[i] = data->samples[i * data->count / count];
    data->mean /= (double)count;
    for (size_t i = 0; i < count; i++)
        energy += (data->sorted[i] - data->mean) * (data->sorted[i] - data->mean);
    data->deviation = sqrt(energy / (double)count);
    gsl_sort_float(data->sorted, 1, count);
}

/* Where sample `n` lies in `batches`. Runs of `rows` samples are dealt to the batches in turn:
 * first to lane 0 of each, then to lane 1, and so on. */
static size_t place_of(const tcq_training_set *data, size_t n)
{
    size_t run = n / data->rows;
    return (run % data->batch_count * data->rows + n % data->rows) * JSC_LANES +
           run / data->batch_count;
}

/* The inverse of place_of(). From `count` on, the samples are repeats. */
static size_t sample_at(const tcq_training_set *data, size_t batch, size_t row, size_t lane)
{
    return (lane * data->batch_count + batch) * data->rows + row;
}

size_t tcq_training_wanted(const tcq_quantizer *q)
{
    return jsc_max(MIN_SAMPLES, (size_t)q->levels * SAMPLES_PER_LEVEL);
}

tcq_training_set tcq_training_set_new(jsc_host *host, const tcq_quantizer *q)
{
    return tcq_training_set_of(host, q, jsc_training(host, tcq_training_wanted(q)), false);
}

tcq_training_set tcq_training_set_of(jsc_host *host, const tcq_quantizer *q, jsc_signal signal,
                                     bool as_sent)
{
    tcq_training_set data = {
        .count = signal.length, .samples = signal.reals, .as_sent = as_sent, .block = q->block};
    size_t share = (data.count + JSC_LANES - 1) / JSC_LANES;
    if (!q->budget)
        data.block = jsc_min(data.block, MAX_TRAINING_BLOCK);
    if (!q->budget && !as_sent)
        data.block = jsc_min(data.block, jsc_max(share, BATCH_ROWS));
    data.rows = (jsc_min(share, BATCH_ROWS) + data.block - 1) / data.block * data.block;
    data.batch_count = (share + data.rows - 1) / data.rows;
    size_t total = data.batch_count * data.rows * JSC_LANES;
    assert(data.rows % data.block == 0 && total >= data.count);
    data.batches = JSC_NEW(host, float, total);
    data.branches = JSC_NEW(host, uint32_t, total);
    for (size_t run = 0; run < total; run += data.rows) {
        float *lane = data.batches + place_of(&data, run);
        for (size_t n = run; n < run + data.rows; n++)
            lane[(n - run) * JSC_LANES] =
                data.samples[as_sent ? jsc_min(n, data.count - 1) : n % data.count];
    }
    summarise(host, &data);
    return data;
}

void tcq_training_set_free(jsc_host *host, tcq_training_set *data)
{
    jsc_free(host, data->samples);
    jsc_free(host, data->batches);
    jsc_free(host, data->branches);
    jsc_free(host, data->sorted);
}

/* ---- The iteration ---- */

/* Sums of 1, x - y and (x - y)^2 over the samples x that were given level y. Measuring from y
 * avoids cancellation when the source's mean is large. */
typedef struct {
    double count, offset, error;
} cell;

typedef struct {
    jsc_host *host;
    tcq_quantizer quantizer; /* a copy, with the data's block */
    const tcq_training_set *data;
    unsigned threads;
    size_t scratch_size;
    char *scratch; /* [thread] */
    cell *cells;   /* [batch][index]; a pass leaves its totals in the first batch's */
    double progress;
} trainer;

static trainer open_trainer(jsc_host *host, const tcq_quantizer *q, const tcq_training_set *data)
{
    assert(q->scratch && q->process);
    trainer t = {host, *q, data};
    t.quantizer.tables.block = data->block;
    t.scratch_size = q->scratch(&t.quantizer, data->rows, JSC_LANES);
    size_t affordable = host->memory / 2 / t.scratch_size; /* half is left for the data */
    t.threads = (unsigned)jsc_max(1, jsc_min(host->threads, affordable));
    t.scratch = jsc_alloc(host, t.threads, t.scratch_size);
    t.cells = JSC_NEW(host, cell, data->batch_count * q->levels);
    return t;
}

static void close_trainer(trainer *t)
{
    jsc_free(t->host, t->scratch);
    jsc_free(t->host, t->cells);
}

static void encode_batch(const trainer *t, size_t batch, const double *levels, cell *cells)
{
    const tcq_quantizer *q = &t->quantizer;
    size_t size = t->data->rows * JSC_LANES;
    jsc_signal in = {t->data->rows, JSC_LANES, .reals = t->data->batches + batch * size};
    jsc_signal out = {t->data->rows, JSC_LANES, .symbols = t->data->branches + batch * size};
    jsc_work work = {.scratch = t->scratch + (size_t)omp_get_thread_num() * t->scratch_size};
    q->process(q, &work, &in, &out);
    memset(cells, 0, q->levels * sizeof *cells);
    for (size_t i = 0; i < size; i++) {
        if (t->data->as_sent &&
            sample_at(t->data, batch, i / JSC_LANES, i % JSC_LANES) >= t->data->count)
            continue;
        uint32_t index = q->branches[out.symbols[i]].index;
        double offset = in.reals[i] - levels[index];
        cells[index].count++;
        cells[index].offset += offset;
        cells[index].error += offset * offset;
    }
}

/* Encodes one batch in `stride`. Returns the squared error about the centroids, which for each cell
 * is error - offset^2 / count. The batches are added up in order, so the number of threads does not
 * change the result. */
static double encode_pass(trainer *t, const double *levels, size_t stride)
{
    size_t count = t->quantizer.levels;
    size_t batch_count = (t->data->batch_count + stride - 1) / stride;
    double error = 0;
    /* The number of passes is not known, so each shows a fixed share of what is left. */
    jsc_progress(t->host, t->progress += (1 - t->progress) / 32);
    tcq_set_levels(&t->quantizer, levels);
#pragma omp parallel for schedule(dynamic) num_threads(t->threads) if (batch_count > 1)
    for (size_t i = 0; i < batch_count; i++)
        encode_batch(t, i * stride, levels, t->cells + i * count);
    for (size_t index = 0; index < count; index++) {
        cell *total = &t->cells[index];
        for (size_t i = 1; i < batch_count; i++) {
            total->count += t->cells[i * count + index].count;
            total->offset += t->cells[i * count + index].offset;
            total->error += t->cells[i * count + index].error;
        }
        error += total->error - total->offset * total->offset / fmax(total->count, 1);
    }
    return error;
}

/* Leaves the best levels that it met, and returns their squared error. It stops early when a pass
 * without momentum gains nothing. The level of an empty cell gets no momentum. */
static double iterate_lloyd(trainer *t, double *levels, size_t stride, unsigned passes)
{
    size_t count = t->quantizer.levels;
    double trial[TCQ_MAX_LEVELS];
    double best = INFINITY;
    double streak = 0;
    memcpy(trial, levels, count * sizeof *levels);
    while (passes--) {
        double error = encode_pass(t, trial, stride);
        if (error >= best) {
            if (streak == 0)
                break;
            memcpy(trial, levels, count * sizeof *levels);
            streak = 0;
            continue;
        }
        best = error;
        streak++;
        for (size_t i = 0; i < count; i++) {
            double centroid = trial[i] + t->cells[i].offset / fmax(t->cells[i].count, 1);
            trial[i] = centroid +
                       (t->cells[i].count > 0 ? streak / (streak + 2) * (centroid - levels[i]) : 0);
            levels[i] = centroid;
        }
    }
    return best;
}

/* ---- Starting points ---- */

static double quantile(const tcq_training_set *data, double share)
{
    return data->sorted[(size_t)(share * (double)(data->sorted_count - 1) + 0.5)];
}

/* The start that suits a fixed-length code. The knots are equally spaced quantiles, kept a little
 * inside the extreme samples. */
static void start_companded(const tcq_training_set *data, unsigned count, double *levels)
{
    double knots[KNOTS + 1];
    double masses[KNOTS + 1];
    for (unsigned k = 0; k <= KNOTS; k++) {
        knots[k] = quantile(data, (k + 0.25) / (KNOTS + 0.5));
        masses[k] = 1;
    }
    compand(KNOTS, knots, masses, count, levels);
}

/* Levels at the medians of cells of probability 2^-length, which suits a variable-length code. */
static void start_by_lengths(const tcq_quantizer *q, const tcq_training_set *data, double *levels)
{
    double total = 0;
    double below = 0;
    for (unsigned i = 0; i < q->levels; i++)
        total += exp2(-(double)q->lengths[i]);
    for (unsigned i = 0; i < q->levels; i++) {
        double share = exp2(-(double)q->lengths[i]) / total;
        levels[i] = quantile(data, below + share / 2);
        below += share;
    }
}

/* ---- The stages of training ---- */

/* A rough pass encodes one batch in so many. */
static size_t rough_stride(const trainer *t)
{
    size_t wanted =
        jsc_max(MIN_ROUGH_SAMPLES, (size_t)t->quantizer.levels * ROUGH_SAMPLES_PER_LEVEL);
    return jsc_max(1, jsc_min(t->data->batch_count, t->data->count / wanted));
}

/* Lloyd's iteration is slowest to change the overall spread of the levels, so each starting point
 * is tried at several, on half of the rough data, and the best is iterated. A trellis has twice the
 * levels that its rate suggests and wants them closer than a scalar quantizer of as many would, so
 * without a budget only the companded start is tried, and not wider than it is. */
static double train_roughly(trainer *t, double *levels, unsigned passes)
{
    static const double spreads[] = {0.7, 0.85, 1, 1.2};
    const tcq_quantizer *q = &t->quantizer;
    double best = INFINITY;
    enum { SPREADS = sizeof spreads / sizeof *spreads };
    for (unsigned i = 0; i < (q->budget ? 2 * SPREADS : SPREADS - 1); i++) {
        double trial[TCQ_MAX_LEVELS] = {0};
        if (i < SPREADS)
            start_companded(t->data, q->levels, trial);
        else
            start_by_lengths(q, t->data, trial);
        for (unsigned k = 0; k < q->levels; k++)
            trial[k] = t->data->mean + spreads[i % SPREADS] * (trial[k] - t->data->mean);
        double error = encode_pass(t, trial, 2 * rough_stride(t));
        if (!i || error < best) {
            best = error;
            memcpy(levels, trial, q->levels * sizeof *levels);
        }
    }
    return iterate_lloyd(t, levels, rough_stride(t), passes);
}

double tcq_train_roughly(jsc_host *host, tcq_quantizer *q, const tcq_training_set *data, bool whole,
                         double *levels)
{
    trainer t = open_trainer(host, q, data);
    double error = train_roughly(&t, levels, COMPARISON_PASSES);
    if (whole)
        error = encode_pass(&t, levels, 1);
    close_trainer(&t);
    return error;
}

void tcq_train(jsc_host *host, tcq_quantizer *q, const tcq_training_set *data)
{
    trainer t = open_trainer(host, q, data);
    double *levels = JSC_NEW(host, double, q->levels);
    train_roughly(&t, levels, ROUGH_PASSES);
    if (rough_stride(&t) > MIDDLE_STRIDE)
        iterate_lloyd(&t, levels, MIDDLE_STRIDE, MIDDLE_PASSES);
    iterate_lloyd(&t, levels, 1, FINAL_PASSES);
    close_trainer(&t);
    q->reconstruction = levels;
    tcq_measure(host, q, data);
}

double tcq_lloyd_step(jsc_host *host, tcq_quantizer *q, const tcq_training_set *data,
                      const double *levels, double *centroids, double *gain)
{
    trainer t = open_trainer(host, q, data);
    double error = *gain = 0;
    encode_pass(&t, levels, 1);
    for (size_t i = 0; i < q->levels; i++) {
        double move = t.cells[i].offset / fmax(t.cells[i].count, 1);
        centroids[i] = levels[i] + move;
        *gain += move * t.cells[i].offset;
        error += t.cells[i].error;
    }
    close_trainer(&t);
    return error;
}

void tcq_measure(jsc_host *host, tcq_quantizer *q, const tcq_training_set *data)
{
    /* The indices, in the order of the source. */
    uint32_t *sent = JSC_NEW(host, uint32_t, data->count);
    for (size_t run = 0; run < data->count; run += data->rows) {
        const uint32_t *lane = data->branches + place_of(data, run);
        for (size_t row = 0; row < jsc_min(data->rows, data->count - run); row++)
            sent[run + row] = q->branches[lane[row * JSC_LANES]].index;
    }
    q->statistics =
        jsc_measure(host, q->levels, 1, data->count, data->samples, sent, q->reconstruction, NULL);
    jsc_free(host, sent);
}
