/* Measuring an EXIT chart. Each side of the interleaver is decoded alone, with priors that stand
 * for the other side: for a bit b, the log-likelihood ratio
 *
 *     (s^2 / 2) (1 - 2 b) + s N(0, 1),
 *
 * whose information J(s) is the capacity of BPSK at Es/N0 = s^2 / 8. The extrinsic information of a
 * bit is 1 + the mean of log2 P(the true symbol) over the symbol's bits. */
#include "measure.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

/* Bits at the cut, for each point of a curve: its standard error is then about 0.002. */
enum { BITS = 1 << 20 };

static double information_of(double deviation)
{
    enum { STEPS = 400 };
    const double width = 20.0 / STEPS; /* the trapezoidal rule, over ten deviations each way */
    double equivocation = 0;
    for (int i = -STEPS / 2; i <= STEPS / 2; i++) {
        double z = i * width;
        equivocation += exp(-z * z / 2) * log1p(exp(-deviation * (deviation / 2 + z)));
    }
    return 1 - equivocation * width / sqrt(2 * M_PI) / M_LN2;
}

/* The inverse of J. A deviation of 20 leaves nothing unknown in single precision. */
static double deviation_for(double information)
{
    double low = 0;
    double high = 20;
    for (int i = 0; i < 50 && information < 1; i++)
        *(information_of((low + high) / 2) < information ? &low : &high) = (low + high) / 2;
    return high;
}

/* SplitMix64, by Steele, Lea and Flood. */
static uint64_t next_word(uint64_t *state)
{
    uint64_t z = *state += 0x9e3779b97f4a7c15U;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9U;
    z = (z ^ z >> 27) * 0x94d049bb133111ebU;
    return z ^ z >> 31;
}

typedef struct {
    const jsc_chain *chain;
    size_t cut; /* the signal that the interleaver emits */
    unsigned bits;
    bool inner;
    jsc_batch batch;
    uint64_t random;
    double *noise; /* [symbol][lane][bit] */
    float *priors, *extrinsic;
    double sums[EXIT_PRIORS], count;
} curve;

static bool send_frames(curve *c, jsc_error *error)
{
    jsc_batch *batch = &c->batch;
    const jsc_signal *symbols = &batch->signals[c->cut];
    if (!jsc_batch_generate(batch, error) || !jsc_batch_encode(batch, error))
        return false;
    size_t count = symbols->length * batch->lanes;
    for (size_t i = 0; i < count * c->bits; i++)
        c->noise[i] =
            gsl_cdf_ugaussian_Pinv(((double)(next_word(&c->random) >> 12) + 0.5) * 0x1p-52);
    for (size_t i = 0; c->inner && i < count; i++)
        symbols->symbols[i] = (uint32_t)(next_word(&c->random) >> (64 - c->bits));
    return !c->inner || jsc_batch_resend(batch, c->cut, error);
}

static void draw_priors(const curve *c, double deviation)
{
    const jsc_signal *symbols = &c->batch.signals[c->cut];
    size_t lanes = symbols->lanes;
    for (size_t i = 0; i < symbols->length * lanes; i++) {
        float *row = c->priors + (i / lanes * lanes << c->bits) + i % lanes;
        row[0] = 1;
        for (unsigned bit = 0; bit < c->bits; bit++) {
            double right =
                1 / (1 + exp(-deviation * (deviation / 2 + c->noise[i * c->bits + bit])));
            double one = symbols->symbols[i] >> bit & 1 ? right : 1 - right;
            for (size_t value = 0; value < (size_t)1 << bit; value++) {
                row[(value | (size_t)1 << bit) * lanes] = (float)(row[value * lanes] * one);
                row[value * lanes] = (float)(row[value * lanes] * (1 - one));
            }
        }
    }
}

static double sum_of_logarithms(const curve *c)
{
    static const double LEAST = 1e-30; /* for a symbol that a wrong model has ruled out */
    const jsc_signal *symbols = &c->batch.signals[c->cut];
    size_t lanes = symbols->lanes;
    double sum = 0;
    for (size_t t = 0; t < symbols->length; t++)
        for (size_t lane = 0; lane < c->batch.active; lane++) {
            const float *row = c->extrinsic + (t * lanes << c->bits) + lane;
            double total = 0;
            for (size_t value = 0; value < (size_t)1 << c->bits; value++)
                total += row[value * lanes];
            sum += total > 0
                       ? log2(fmax(LEAST, row[symbols->symbols[t * lanes + lane] * lanes] / total))
                       : -(double)c->bits;
        }
    return sum;
}

/* Every prior meets the same frames and the same noise, which makes the curve smooth. */
static bool measure_frames(curve *c, jsc_error *error)
{
    const jsc_chain *chain = c->chain;
    const jsc_stage *decoder = chain->decoder;
    const jsc_exit_sides *sides = jsc_stage_offer(decoder, JSC_EXIT_SIDES);
    jsc_batch *batch = &c->batch;
    jsc_stream stream = jsc_chain_stream(chain, decoder, FOR_FRAMES);
    jsc_work work = {&stream, batch->scratch, batch->offsets, NULL, batch->tallies, chain->tallies};
    jsc_exit_pass pass = {c->inner,
                          jsc_chain_values(chain, batch->samples),
                          batch->lanes,
                          &batch->signals[chain->links.count],
                          chain->side ? &batch->side : NULL,
                          c->priors,
                          c->extrinsic};
    for (size_t i = 0; i < EXIT_PRIORS; i++) {
        draw_priors(c, deviation_for(exit_prior(i)));
        const char *failure = sides->transfer(sides->self, &work, &pass);
        if (failure)
            return FAIL(error, "%s: %s", decoder->title, failure);
        if (jsc_session_interrupted(chain->session))
            return jsc_set_error(error, JSC_INTERRUPTED, "interrupted"), false;
        c->sums[i] += sum_of_logarithms(c);
    }
    c->count += (double)(batch->signals[c->cut].length * batch->active * c->bits);
    return true;
}

static bool measure_curve(curve *c, double *extrinsic, jsc_error *error)
{
    const jsc_chain *chain = c->chain;
    unsigned most = 0;
    unsigned workers = 0;
    jsc_runner_fit(chain, 1, &most, &workers);
    size_t symbols = jsc_chain_length(chain, c->cut, chain->frames[0]);
    uint64_t frames = BITS / (symbols * c->bits) + 1;
    most = frames > 2 ? most : 1;
    c->noise = jsc_new(symbols * most * c->bits, sizeof *c->noise);
    c->priors = jsc_new(symbols * most << c->bits, sizeof *c->priors);
    c->extrinsic = jsc_new(symbols * most << c->bits, sizeof *c->extrinsic);
    bool good = true;
    for (uint64_t frame = 0; good && frame < frames; frame += c->batch.active) {
        unsigned lanes = most;
        unsigned count = jsc_runner_batch(chain, frame, frames, &lanes);
        good = jsc_batch_start(&c->batch, chain, frame, count, lanes, error) &&
               send_frames(c, error) && measure_frames(c, error);
    }
    for (size_t i = 0; good && i < EXIT_PRIORS; i++)
        extrinsic[i] = 1 + c->sums[i] / c->count;
    jsc_batch_free(&c->batch);
    free(c->noise);
    free(c->priors);
    free(c->extrinsic);
    return good;
}

bool exit_measure(const jsc_chain *chain, exit_chart *chart, jsc_error *error)
{
    const jsc_permutation *permutation = NULL;
    size_t cut = 0;
    while (!permutation)
        permutation = jsc_stage_offer(chain->links.items[cut++].stage, JSC_PERMUTATION);
    jsc_error errors[EXIT_CURVES];
    bool good[EXIT_CURVES];
#pragma omp parallel for num_threads(jsc_min(EXIT_CURVES, jsc_session_threads(chain->session)))
    for (unsigned side = 0; side < EXIT_CURVES; side++) {
        curve c = {chain, cut, permutation->bits, side == EXIT_INNER,
                   .random = (uint64_t)chain->run.seed << 1 | side};
        good[side] = measure_curve(&c, chart->extrinsic[side], &errors[side]);
    }
    for (unsigned side = EXIT_CURVES; side--;)
        if (!good[side])
            *error = errors[side];
    return good[EXIT_OUTER] && good[EXIT_INNER];
}
