#include "table.h"

#include "nodes.h"

#include <jscsim/side-information.h>

#include <gsl/gsl_sort_float.h>
#include <math.h>

/* An index's entry for one value of y. Both parts are smooth in y, and so can be interpolated. */
typedef struct {
    double probability; /* P(i | y) */
    double moment;      /* that, times E[x | i, y] less the centroid */
} entry;

struct jsc_side_table {
    const jsc_codebook *book;
    const jsc_side_channel *model; /* NULL if y is a symbol, which is then the number of a row */
    jsc_side_nodes nodes;
    double low, step; /* row r is for y = low + r * step */
    size_t rows;
    entry *entries; /* [row][index] */
};

/* No index is ruled out, since the side information that a user gives may not fit the model. */
static const double LEAST_SHARE = 1e-20;

/* ---- From the model ---- */

/* `logs` is workspace for a value for each node. */
static void integrate_row(const jsc_side_table *table, double y, double *logs, entry *row)
{
    const jsc_side_node *nodes = table->nodes.items;
    double largest = -INFINITY;
    for (size_t k = 0; k < table->nodes.count; k++) {
        logs[k] = nodes[k].log_mass + jsc_side_log_likelihood(table->model, nodes[k].x, y);
        largest = logs[k] > largest ? logs[k] : largest;
    }
    double total = 0;
    memset(row, 0, table->book->indices * sizeof *row);
    for (size_t k = 0; k < table->nodes.count; k++)
        if (logs[k] - largest > log(LEAST_SHARE)) {
            double weight = exp(logs[k] - largest);
            row[nodes[k].index].probability += weight;
            row[nodes[k].index].moment +=
                weight * (nodes[k].x - table->book->centroid[nodes[k].index]);
            total += weight;
        }
    /* A value that no sample explains says nothing. */
    for (size_t i = 0; i < table->book->indices; i++)
        row[i] = total > 0 ? (entry){row[i].probability / total, row[i].moment / total}
                           : (entry){table->book->probability[i], 0};
}

/* The rows cover all but a thousandth of the values of y. The others are integrated as they come.
 */
static const char *tabulate(jsc_host *host, jsc_side_table *table,
                            const jsc_side_training *training)
{
    enum { PAIRS = 1 << 15, ROWS_PER_WIDTH = 8, MOST_ROWS = 1 << 14 };
    jsc_side_widths widths = jsc_side_widths_of(host);
    const char *failure = jsc_side_nodes_of(host, table->book, widths.x, &table->nodes);
    if (failure)
        return failure;
    jsc_signal samples;
    jsc_signal side;
    training->draw(host, PAIRS, &samples, &side);
    gsl_sort_float(side.reals, 1, side.length);
    table->low = side.reals[side.length / 2000];
    double span = side.reals[side.length - 1 - side.length / 2000] - table->low;
    double rows = ceil(span / widths.y * ROWS_PER_WIDTH) + 2;
    table->rows = (size_t)fmin(rows, MOST_ROWS);
    table->step = span / (double)(table->rows - 1);
    if (table->step > widths.y / 2 || table->nodes.coarse)
        jsc_caution(host, "its grid is too coarse for such precise side information, so the SDR "
                          "may be too low");
    double *logs = JSC_NEW(host, double, table->nodes.count);
    table->entries = JSC_NEW(host, entry, table->rows * table->book->indices);
    for (size_t r = 0; r < table->rows; r++)
        integrate_row(table, table->low + (double)r * table->step, logs,
                      table->entries + r * table->book->indices);
    jsc_free(host, logs);
    jsc_free(host, samples.reals);
    jsc_free(host, side.reals);
    return NULL;
}

/* ---- From training pairs ---- */

/* Estimating the means of n entries from N pairs adds about n / N to the distortion. */
static void learn(jsc_host *host, jsc_side_table *table, const jsc_side_training *training)
{
    const double unseen = 0.1; /* pairs that each row starts with, spread over the indices */
    const jsc_codebook *book = table->book;
    jsc_signal samples;
    jsc_signal side;
    training->draw(host, JSC_SCALAR_TRAINING, &samples, &side);
    jsc_signal sent = training->quantize(host, &samples);
    table->entries = JSC_NEW(host, entry, table->rows * book->indices);
    size_t occupied = 0;
    for (size_t t = 0; t < samples.length; t++) {
        uint32_t index = book->branches[sent.symbols[t]].index;
        entry *counts = &table->entries[(size_t)side.symbols[t] * book->indices + index];
        occupied += counts->probability == 0;
        counts->probability++;
        counts->moment += samples.reals[t] - book->centroid[index];
    }
    /* A row may be off by a factor, so the counts serve as they are. */
    for (size_t at = 0; at < table->rows * book->indices; at++)
        table->entries[at].probability += unseen * book->probability[at % book->indices];
    jsc_note(host,
             "what the side information of %s says about a sample is learned from %zu training "
             "pairs; its table `side` describes only a discrete source, and is not read",
             jsc_stage_name(host, JSC_SOURCE, 0), samples.length);
    if (occupied > samples.length / 100)
        jsc_caution(host, "it has too few training pairs for so many side symbols, so the SDR may "
                          "be too low");
    jsc_free(host, sent.symbols);
    jsc_free(host, samples.reals);
    jsc_free(host, side.symbols);
}

static const char *obstacle(jsc_host *host, const jsc_bitstream *bitstream)
{
    const jsc_codebook *book = jsc_bitstream_codebook(bitstream);
    if (book->dimension > 1 || book->states > 1 || book->block > 1 || book->budget ||
        jsc_model(host, JSC_QUANTIZER, 0, JSC_SYNTHESIS))
        return "that needs a scalar quantizer of the samples themselves, or a linear mapping";
    if (jsc_bitstream_variable(bitstream))
        return "that needs fixed-length codewords";
    if (!jsc_model(host, JSC_SOURCE, 0, JSC_SIDE_TRAINING))
        return "the training data of a file source has none";
    return NULL;
}

const char *jsc_side_table_new(jsc_host *host, const jsc_side_table **table,
                               const jsc_bitstream *bitstream)
{
    const jsc_source_model *source = jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL);
    const jsc_side_channel *model = jsc_model(host, JSC_SOURCE, 0, JSC_SIDE_CHANNEL);
    *table = NULL;
    if (!model && (!source || !source->side_alphabet || source->alphabet))
        return NULL;
    const char *reason = obstacle(host, bitstream);
    if (reason) {
        jsc_note_unused_side(host, reason);
        return NULL;
    }
    const jsc_side_training *training = jsc_model(host, JSC_SOURCE, 0, JSC_SIDE_TRAINING);
    jsc_side_table *made = JSC_NEW(host, jsc_side_table, 1);
    *made = (jsc_side_table){jsc_bitstream_codebook(bitstream), model};
    *table = made;
    if (model)
        return tabulate(host, made, training);
    made->rows = source->side_alphabet;
    learn(host, made, training);
    return NULL;
}

/* ---- Frames ---- */

size_t jsc_side_table_scratch(const jsc_side_table *table)
{
    return table->book->indices * sizeof(entry) + table->nodes.count * sizeof(double);
}

/* The row for side value number `at` of the batch. */
static const entry *row_at(const jsc_side_frames *frames, size_t at)
{
    const jsc_side_table *table = frames->table;
    size_t indices = table->book->indices;
    if (!table->model)
        return table->entries + frames->side->symbols[at] * indices;
    entry *row = frames->scratch;
    double place = (frames->side->reals[at] - table->low) / table->step;
    if (!(place >= 0 && place < (double)(table->rows - 1))) {
        integrate_row(table, frames->side->reals[at], (double *)(row + indices), row);
        return row;
    }
    const entry *below = table->entries + (size_t)place * indices;
    const entry *above = below + indices;
    double share = place - (double)(size_t)place;
    for (size_t i = 0; i < indices; i++)
        row[i] = (entry){(1 - share) * below[i].probability + share * above[i].probability,
                         (1 - share) * below[i].moment + share * above[i].moment};
    return row;
}

/* By Bayes' rule, p(y | i) is proportional to P(i | y) / P(i). */
static double likelihood_of(const jsc_codebook *book, const entry *row, size_t i)
{
    return book->probability[i] > 0 ? row[i].probability / book->probability[i] : 0;
}

static void fill_priors(const void *context, size_t first, size_t count, float *out)
{
    const jsc_side_frames *frames = context;
    const jsc_codebook *book = frames->table->book;
    size_t lanes = frames->side->lanes;
    for (size_t t = 0; t < count; t++)
        for (size_t lane = 0; lane < lanes; lane++) {
            const entry *row = row_at(frames, (first + t) * lanes + lane);
            double sum = 0;
            for (size_t i = 0; i < book->indices; i++)
                sum += likelihood_of(book, row, i);
            double scale = sum > 0 ? 1 / sum : 0;
            for (size_t i = 0; i < book->indices; i++)
                out[(t * book->indices + i) * lanes + lane] =
                    (float)(scale * likelihood_of(book, row, i) + LEAST_SHARE);
        }
}

jsc_soft_values jsc_side_priors(const jsc_side_frames *frames)
{
    return (jsc_soft_values){.fill = fill_priors, .context = frames};
}

static double mean_of(const jsc_codebook *book, const entry *row, size_t i)
{
    return book->centroid[i] + (row[i].probability > 0 ? row[i].moment / row[i].probability : 0);
}

void jsc_side_estimate(const jsc_side_frames *frames, const float *posteriors, jsc_decoded *out)
{
    const jsc_codebook *book = frames->table->book;
    size_t lanes = out->samples.lanes;
    for (size_t t = 0; t < out->samples.length; t++)
        for (size_t lane = 0, at = t * lanes; lane < lanes; lane++, at++) {
            const entry *row = row_at(frames, at);
            double mean = posteriors ? 0 : mean_of(book, row, out->indices.symbols[at]);
            for (size_t i = 0; posteriors && i < book->indices; i++)
                mean += posteriors[(t * book->indices + i) * lanes + lane] * mean_of(book, row, i);
            out->samples.reals[at] = (float)mean;
        }
}
