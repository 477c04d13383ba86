/* Channel-optimized scalar quantization, by the generalized Lloyd iteration. With P(e) the
 * probability that a word i arrives as i xor e, and y the reconstructions, its two steps are
 *
 *     decoder:  y[j] = sum of P(i xor j) moment(cell i) / sum of P(i xor j) mass(cell i), over i
 *     encoder:  x is sent as the i of least  E[y^2 | i] - 2 x E[y | i]
 *
 * Each sum is a convolution over xor, which the Walsh-Hadamard transform makes a product.
 *
 * Farvardin and Vaishampayan, "Optimal quantizer design for noisy channels: an approach to combined
 * source-channel coding"; and their "Optimal block cosine transform image coding for noisy
 * channels". */
#include "unit-quantizer.h"

#include "lib/scalar/compand.h"
#include "lib/scalar/lower-envelope.h"

#include <math.h>

/* Stands for minus infinity in a stored design, whose numbers must be finite. */
static const double NO_EDGE = -1e30;

typedef struct {
    const fitted_density *density;
    size_t words;
    double *spectrum; /* of the error patterns; NULL without errors */
    double *first, *second;
    word_cost *lines;
    unit_quantizer trial;
} workspace;

static unit_quantizer new_quantizer(jsc_host *host, size_t words)
{
    return (unit_quantizer){JSC_NEW(host, double, words), JSC_NEW(host, double, words),
                            JSC_NEW(host, double, words), JSC_NEW(host, double, words), INFINITY};
}

static void walsh_hadamard(size_t count, double *values)
{
    for (size_t half = 1; half < count; half *= 2)
        for (double *low = values; low < values + count; low += 2 * half)
#pragma omp simd
            for (size_t i = 0; i < half; i++) {
                double sum = low[i] + low[i + half];
                low[i + half] = low[i] - low[i + half];
                low[i] = sum;
            }
}

static void pass_channel(const workspace *w, double *values)
{
    if (!w->spectrum)
        return;
    walsh_hadamard(w->words, values);
    for (size_t i = 0; i < w->words; i++)
        values[i] *= w->spectrum[i];
    walsh_hadamard(w->words, values);
}

/* Also sets the distortion. A word that is as good as never received keeps its reconstruction. */
static void improve_decoder(workspace *w)
{
    unit_quantizer *q = &w->trial;
    for (size_t i = 0; i < w->words; i++) {
        w->first[i] = q->probability[i];
        w->second[i] = q->probability[i] * q->centroid[i];
    }
    pass_channel(w, w->first);
    pass_channel(w, w->second);
    q->distortion = w->density->below[w->density->bins][2];
    for (size_t j = 0; j < w->words; j++)
        if (w->first[j] > 1e-13) {
            q->reconstruction[j] = w->spectrum ? w->second[j] / w->first[j] : q->centroid[j];
            q->distortion -= w->second[j] * q->reconstruction[j];
        }
}

static void improve_encoder(workspace *w)
{
    unit_quantizer *q = &w->trial;
    for (size_t j = 0; j < w->words; j++) {
        w->first[j] = q->centroid[j] = q->reconstruction[j];
        w->second[j] = q->reconstruction[j] * q->reconstruction[j];
        q->probability[j] = q->lower_edge[j] = 0;
    }
    pass_channel(w, w->first);
    pass_channel(w, w->second);
    for (uint32_t i = 0; i < w->words; i++)
        w->lines[i] = (word_cost){w->first[i], w->second[i], i};
    size_t cells = lower_envelope(w->lines, w->words);
    double edge = NO_EDGE;
    double below[3] = {0};
    for (size_t c = 0; c < cells; c++) {
        double next = w->lines[c].upper_edge;
        double up_to[3];
        uint32_t word = w->lines[c].word;
        density_moments(w->density, next, up_to);
        /* A cell of next to no mass, whose centroid would be rounding error, joins the next. */
        if (up_to[0] - below[0] < 1e-12)
            continue;
        q->lower_edge[word] = edge;
        q->probability[word] = up_to[0] - below[0];
        q->centroid[word] = (up_to[1] - below[1]) / q->probability[word];
        memcpy(below, up_to, sizeof below);
        edge = next;
    }
}

/* From the trial's reconstructions. It stops once a round gains less than 0.0002 dB. */
static void iterate(workspace *w, unit_quantizer *best)
{
    enum { MOST_ROUNDS = 200 };
    double before = INFINITY;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        improve_encoder(w);
        improve_decoder(w);
        if (!(w->trial.distortion < before * (1 - 5e-5)))
            break;
        before = w->trial.distortion;
    }
    if (w->trial.distortion < best->distortion) {
        unit_quantizer worse = *best;
        *best = w->trial;
        w->trial = worse;
    }
}

/* Starts from the quantizer of one bit less. With a `mask`, the new bit is the parity of those bits
 * of the old word, and so protects them; without, it splits each cell. */
static void start_from_shorter(workspace *w, const unit_quantizer *shorter, uint32_t mask)
{
    unit_quantizer *q = &w->trial;
    double shift = 0.05 * sqrt(fmax(0, shorter->distortion));
    for (uint32_t word = 0; word < w->words; word++) {
        bool even = (word & 1) == (uint32_t)__builtin_parity(word / 2 & mask);
        q->reconstruction[word] = shorter->reconstruction[word / 2] + (mask   ? 0
                                                                       : even ? -shift
                                                                              : shift);
        q->centroid[word] = shorter->centroid[word / 2];
        q->probability[word] = even ? shorter->probability[word / 2] : 0;
    }
    if (mask)
        improve_decoder(w);
}

/* The iteration finds only a local optimum, so on a noisy channel it tries several starts. */
static void design_for_errors(workspace *w, const unit_designs *designs, unsigned bits,
                              unit_quantizer *best)
{
    w->spectrum = JSC_NEW(designs->host, double, w->words);
    for (size_t pattern = 0; pattern < 1U << MOST_BITS; pattern++)
        w->spectrum[pattern % w->words] += designs->patterns[pattern] / (double)w->words;
    walsh_hadamard(w->words, w->spectrum);
    static const uint32_t leading_bits[] = {0, 4, 2, 6, 5, 7}; /* masks of the word's first three */
    for (size_t i = 0; i < sizeof leading_bits / sizeof *leading_bits; i++) {
        start_from_shorter(w, &designs->designed[bits - 1], leading_bits[i] << bits >> 4);
        iterate(w, best);
    }
}

static unit_quantizer design(const unit_designs *designs, unsigned bits)
{
    jsc_host *host = designs->host;
    size_t words = (size_t)1 << bits;
    workspace w = {designs->density,
                   words,
                   NULL,
                   JSC_NEW(host, double, words),
                   JSC_NEW(host, double, words),
                   JSC_NEW(host, word_cost, words),
                   new_quantizer(host, words)};
    unit_quantizer best = new_quantizer(host, words);
    if (designs->patterns && bits)
        design_for_errors(&w, designs, bits, &best);
    compand(w.density->bins, w.density->edges, w.density->masses, words, w.trial.reconstruction);
    iterate(&w, &best);
    void *spent[] = {w.spectrum,
                     w.first,
                     w.second,
                     w.lines,
                     w.trial.reconstruction,
                     w.trial.centroid,
                     w.trial.probability,
                     w.trial.lower_edge};
    for (size_t i = 0; i < sizeof spent / sizeof *spent; i++)
        jsc_free(host, spent[i]);
    return best;
}

const unit_quantizer *unit_quantizer_of(unit_designs *designs, unsigned bits)
{
    for (unsigned b = 0; b <= bits; b++)
        if (!designs->designed[b].reconstruction) {
            designs->designed[b] = design(designs, b);
            jsc_progress(designs->host, (double)b / MOST_BITS);
        }
    return &designs->designed[bits];
}
