/* Each test pits the model against a rival that also knows one feature of the past, such as the
 * last eight symbols or the time. For each row of the model and each value of the feature, the
 * rival learns the next symbol's distribution, from a Dirichlet prior centred on that row.
 *
 * If the model is true, the ratio of the rival's likelihood to the model's has a mean of at most 1.
 * By Markov's inequality it then exceeds 2^b with a probability of at most 2^-b. That needs no
 * large counts and no mixing, so it holds for slow, periodic and reducible chains too. */
#include "markov-test.h"

#include <gsl/gsl_fft_halfcomplex.h>
#include <gsl/gsl_fft_real.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>

enum {
    /* A wrong probability moves the entropy in the first order, and unmodelled memory only in the
     * second. So the probabilities are tested on more samples than the rest. */
    MOST_SAMPLES = 1 << 22,
    MEMORY_SAMPLES = 1 << 20,
    LAG_SAMPLES = 1 << 19,
    LAGS = 1 << 16,
    CELLS = 1 << 16 /* of a table of counts, unless the transition matrix needs more */
};
/* 30 bits for false alarms below 1e-9, and 20 for the choice among the rivals: sixteen at
 * each lag, and under 200 others. */
static const double THRESHOLD_BITS = 50;

typedef struct {
    const markov_chain *chain;
    const uint32_t *symbols;
    size_t length;
    size_t rows, values; /* of the model, and of a feature */
    uint32_t *feature;   /* [time], below `values`: a function of the time and earlier symbols */
    uint32_t *counts;    /* [feature][row][symbol] */
    float *innovation;   /* [time]: see find_innovations() */
} trial;

static size_t row_before(const trial *test, size_t t)
{
    return test->rows > 1 ? test->symbols[t - 1] : 0;
}

/* A source that draws from 32-bit words cannot be held to a smaller probability than this. */
static double floored(double probability)
{
    return fmax(probability, 0x1p-32);
}

/* The logarithm of a (a + 1) ... (a + count - 1) / a^count. */
static double log_rising_ratio(double a, double count)
{
    return count < 2 ? 0 : gsl_sf_lngamma(a + count) - gsl_sf_lngamma(a) - count * log(a);
}

/* The log-likelihood ratio in bits, for a prior that is worth `strength` samples. */
static double evidence(const trial *test, double strength)
{
    size_t size = test->chain->size;
    double nats = 0;
    for (size_t context = 0; context < test->values * test->rows; context++) {
        const double *row = markov_row(test->chain, context % test->rows);
        const uint32_t *counts = test->counts + context * size;
        double total = 0;
        for (size_t x = 0; x < size; x++) {
            total += counts[x];
            nats += counts[x] > 1 ? log_rising_ratio(strength * floored(row[x]), counts[x]) : 0;
        }
        nats -= log_rising_ratio(strength, total);
    }
    return nats / M_LN2;
}

/* Whether a rival beats the model on the first `length` samples. `feature` may be NULL. */
static bool rival_wins(const trial *test, const uint32_t *feature, size_t length)
{
    static const double strengths[] = {1, 16, 256, 4096, 65536};
    size_t size = test->chain->size;
    memset(test->counts, 0, test->values * test->rows * size * sizeof *test->counts);
    for (size_t t = 1; t < length; t++) {
        size_t context = (feature ? feature[t] : 0) * test->rows + row_before(test, t);
        test->counts[context * size + test->symbols[t]]++;
    }
    for (size_t i = 0; i < sizeof strengths / sizeof *strengths; i++)
        if (evidence(test, strengths[i]) > THRESHOLD_BITS)
            return true;
    return false;
}

static bool feature_helps(const trial *test)
{
    return rival_wins(test, test->feature, test->length);
}

/* The feature is the `span` symbols from `lag` steps back, and before. Where there are too many
 * such words, several share a value. */
static bool word_helps(const trial *test, size_t lag, size_t span)
{
    uint32_t size = (uint32_t)test->chain->size;
    uint32_t oldest_place = 1;
    uint32_t word = 0;
    for (size_t i = 0; i < span; i++)
        oldest_place *= size;
    for (size_t t = 0; t < test->length; t++) {
        word = word * size + (t >= lag ? test->symbols[t - lag] : 0) -
               (t >= lag + span ? oldest_place * test->symbols[t - lag - span] : 0);
        test->feature[t] = word < test->values ? word : word % (uint32_t)test->values;
    }
    return feature_helps(test);
}

/* A large alphabet spreads a word's evidence too thinly. This rival has one parameter: a factor on
 * the chance of going back to the symbol of `lag` steps before, with an exponential prior. A count
 * of such returns scatters no more than Poisson's, whose likelihood ratio is therefore safe. */
static bool repeats_stray(const trial *test, size_t lag)
{
    double seen = 0;
    double expected = 0;
    for (size_t t = lag; t < test->length; t++) {
        uint32_t old = test->symbols[t - lag];
        if (old != test->symbols[t - 1]) {
            seen += test->symbols[t] == old;
            expected += floored(markov_row(test->chain, row_before(test, t))[old]);
        }
    }
    double nats = expected + gsl_sf_lngamma(seen + 1) - (seen + 1) * log1p(expected);
    return nats / M_LN2 > THRESHOLD_BITS;
}

/* The feature is the number of bits in the length of the current run of equal symbols. */
static bool run_length_helps(const trial *test)
{
    uint32_t run = 1;
    for (size_t t = 1; t < test->length; t++) {
        test->feature[t] = (uint32_t)jsc_min((size_t)(31 - __builtin_clz(run)), test->values - 1);
        run = test->symbols[t] == test->symbols[t - 1] ? run + 1 : 1;
    }
    return feature_helps(test);
}

/* The feature is the time, in units of `step`, modulo `period`. */
static bool time_helps(const trial *test, uint32_t step, uint32_t period)
{
    for (uint32_t t = 0; t < test->length; t++)
        test->feature[t] = t / step % period % (uint32_t)test->values;
    return feature_helps(test);
}

/* The feature is whether the innovations have of late been above or below their usual level. */
static bool trend_helps(const trial *test, size_t window)
{
    double average = 0;
    double rate = 1 / (double)window;
    for (size_t t = 0; t < test->length; t++) {
        test->feature[t] = average > 0;
        average += (test->innovation[t] - average) * rate;
    }
    return feature_helps(test);
}

/* An innovation is a sample's score less the mean that the model gives it. The score is the symbol,
 * which shows memory in the values; or its probability, which shows memory in the surprises. */
static void find_innovations(jsc_host *host, const trial *test, bool of_probability)
{
    double *mean = JSC_NEW(host, double, test->rows);
    for (size_t i = 0; i < test->rows; i++) {
        const double *row = markov_row(test->chain, i);
        for (size_t x = 0; x < test->chain->size; x++)
            mean[i] += row[x] * (of_probability ? row[x] : (double)x);
    }
    for (size_t t = 1; t < test->length; t++) {
        size_t i = row_before(test, t);
        uint32_t x = test->symbols[t];
        test->innovation[t] =
            (float)((of_probability ? markov_row(test->chain, i)[x] : x) - mean[i]);
    }
    jsc_free(host, mean);
}

/* The lag at which the innovations have their largest circular autocorrelation. */
static size_t strongest_lag(jsc_host *host, const trial *test)
{
    size_t length = jsc_min(test->length, LAG_SAMPLES);
    double *data = JSC_NEW(host, double, length);
    for (size_t t = 0; t < length; t++)
        data[t] = test->innovation[t];
    gsl_fft_real_radix2_transform(data, 1, length);
    data[0] = 0;
    data[length / 2] *= data[length / 2];
    for (size_t k = 1; k < length / 2; k++) {
        data[k] = data[k] * data[k] + data[length - k] * data[length - k];
        data[length - k] = 0;
    }
    gsl_fft_halfcomplex_radix2_backward(data, 1, length);
    /* A multiple of a period correlates as well as the period does, but for chance. So a later lag
     * must be clearly stronger to be preferred. */
    const double clearly = 1.25;
    size_t best = 1;
    for (size_t lag = 2; lag < jsc_min(LAGS, length / 2); lag++)
        if (fabs(data[lag]) > clearly * fabs(data[best]))
            best = lag;
    jsc_free(host, data);
    return best;
}

static chain_verdict test_innovations(jsc_host *host, const trial *test, bool of_probability)
{
    find_innovations(host, test, of_probability);
    for (size_t window = 8; window <= test->length / 32; window *= 8)
        if (trend_helps(test, window))
            return LONGER_MEMORY;
    size_t lag = strongest_lag(host, test);
    if (word_helps(test, lag, 1) || word_helps(test, lag, 2) || repeats_stray(test, lag))
        return LONGER_MEMORY;
    return time_helps(test, 1, (uint32_t)lag) ? CHANGES_WITH_TIME : CHAIN_HOLDS;
}

static chain_verdict test_memory(jsc_host *host, const trial *test)
{
    /* The longest word that fits the table, and shorter ones, whose counts are larger. */
    size_t longest = (size_t)(log((double)test->values) / log((double)test->chain->size));
    for (size_t span = jsc_max(1, longest); span > 0; span = span * 2 / 3)
        if (word_helps(test, test->rows > 1 ? 2 : 1, span))
            return LONGER_MEMORY;
    if (run_length_helps(test) || repeats_stray(test, 2))
        return LONGER_MEMORY;
    /* Sixteen stretches of time show a drift. 840 is a multiple of every period up to 8. */
    if (time_helps(test, (uint32_t)test->length / 16, 16) || time_helps(test, 1, 840))
        return CHANGES_WITH_TIME;
    chain_verdict verdict = test_innovations(host, test, false);
    return verdict == CHAIN_HOLDS ? test_innovations(host, test, true) : verdict;
}

chain_verdict test_markov_chain(jsc_host *host, const markov_chain *chain)
{
    if (chain->size < 2)
        return CHAIN_HOLDS;
    /* The length is a power of two, for the FFT. 32 bytes per sample leave the source room too. */
    size_t length = MOST_SAMPLES;
    while (length > 1024 && length > host->memory / 32)
        length /= 2;
    jsc_signal samples = jsc_training(host, length);
    trial test = {.chain = chain,
                  .symbols = samples.symbols,
                  .length = jsc_min(length, MEMORY_SAMPLES),
                  .rows = chain->transition ? chain->size : 1};
    /* An odd number of values, so that the remainder of a word depends on all its symbols. */
    test.values = jsc_max(3, jsc_min(CELLS, length) / (test.rows * chain->size) | 1);
    test.feature = JSC_NEW(host, uint32_t, test.length);
    test.counts = JSC_NEW(host, uint32_t, test.values * test.rows * chain->size);
    test.innovation = JSC_NEW(host, float, test.length);
    chain_verdict verdict =
        rival_wins(&test, NULL, length) ? WRONG_PROBABILITIES : test_memory(host, &test);
    jsc_free(host, test.innovation);
    jsc_free(host, test.counts);
    jsc_free(host, test.feature);
    jsc_free(host, samples.symbols);
    return verdict;
}
