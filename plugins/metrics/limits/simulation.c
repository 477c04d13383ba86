/* Averages H(X[t] | X[t+1]) over the beliefs of simulated runs. That entropy allows for a change of
 * symbol at every step, so a run need not last until a slow chain mixes: it is enough that the
 * forward recursion forgets how it started.
 *
 * A replicate is one run from each first symbol, weighted by that symbol's probability. Replicates
 * are independent, and their scatter gives the standard error. The recursion is told the first
 * symbol, which can only lower the entropy; not telling it can only raise it. A pilot finds the
 * burn-in after which the two agree. */
#include "methods.h"

#include <gsl/gsl_fit.h>
#include <gsl/gsl_statistics_double.h>

enum {
    PILOT_REPLICATES = 32,
    FEWEST_REPLICATES = 64,
    SHORTEST_BURN_IN = 16,
    MEASURED_BURN_INS = 4 /* the measured part of a run, in lengths of its burn-in */
};
/* Multiplications in about a second. A logarithm counts as 20, and the draws of a step as 60. */
static const double WORK = 5e9;
/* The range is this many standard errors to each side, which fails about once in 10,000 times. */
static const double STANDARD_ERRORS = 4;
/* Relative to the entropy: the half-width at which to stop, and the pilot's allowed difference. */
static const double PRECISION = 7e-4;
static const double AGREEMENT = 1e-4;

typedef struct {
    const observed_chain *source;
    uint64_t *next_symbol, *side_symbol; /* [symbol][outcome], for jsc_law_draw() */
    double *row_entropy;                 /* [symbol] */
    double *control;                     /* [symbol][side symbol] */
    double *belief, *predicted;          /* [symbol] */
} simulator;

/* Means over the measured steps. The control variate has an expectation of 0, and is high where the
 * side symbols happened to mislead. Regression on it takes that luck out of the entropy. */
typedef struct {
    double entropy, control;
} outcome;

/* The control is -log P(x | y) under equiprobable symbols, less its mean given x. */
static void tabulate_control(const observed_chain *source, double *control)
{
    size_t outputs = source->outputs;
    size_t cells = source->chain.size * outputs;
    for (size_t y = 0; y < outputs; y++) {
        double sum = 0;
        for (size_t i = y; i < cells; i += outputs)
            sum += source->side[i];
        for (size_t i = y; i < cells; i += outputs)
            control[i] = source->side[i] > 0 ? log(sum / source->side[i]) : 0;
    }
    for (size_t row = 0; row < cells; row += outputs) {
        double mean = 0;
        for (size_t i = row; i < row + outputs; i++)
            mean += source->side[i] * control[i];
        for (size_t i = row; i < row + outputs; i++)
            control[i] -= mean;
    }
}

static simulator simulator_of(jsc_host *host, const observed_chain *source)
{
    size_t size = source->chain.size;
    size_t outputs = source->outputs;
    simulator s = {.source = source,
                   .next_symbol = JSC_NEW(host, uint64_t, (size * size)),
                   .side_symbol = JSC_NEW(host, uint64_t, (size * outputs)),
                   .row_entropy = JSC_NEW(host, double, size),
                   .control = JSC_NEW(host, double, (size * outputs)),
                   .belief = JSC_NEW(host, double, size),
                   .predicted = JSC_NEW(host, double, size)};
    for (size_t x = 0; x < size; x++) {
        jsc_law_prepare(markov_row(&source->chain, x), (unsigned)size, s.next_symbol + x * size);
        jsc_law_prepare(source->side + x * outputs, (unsigned)outputs, s.side_symbol + x * outputs);
        s.row_entropy[x] = entropy_of(markov_row(&source->chain, x), size);
    }
    tabulate_control(source, s.control);
    return s;
}

/* One step of the forward recursion: the belief given the side symbol, and the next prediction. */
static void observe(const simulator *s, size_t y)
{
    const observed_chain *source = s->source;
    size_t size = source->chain.size;
    double mass = 0;
    for (size_t x = 0; x < size; x++)
        mass += s->belief[x] = s->predicted[x] * source->side[x * source->outputs + y];
    for (size_t x = 0; x < size; x++)
        s->belief[x] /= mass;
    for (size_t next = 0; next < size; next++) {
        double sum = 0;
        for (size_t x = 0; x < size; x++)
            sum += s->belief[x] * source->chain.transition[x * size + next];
        s->predicted[next] = sum;
    }
}

/* H(X[t] | X[t+1]) = H(X[t]) + H(X[t+1] | X[t]) - H(X[t+1]). */
static double backward_entropy(const simulator *s)
{
    size_t size = s->source->chain.size;
    double bits = entropy_of(s->belief, size) - entropy_of(s->predicted, size);
    for (size_t x = 0; x < size; x++)
        bits += s->belief[x] * s->row_entropy[x];
    return bits;
}

/* Equal `number`s draw equal symbols. They do not depend on the run's seed. */
static outcome replicate(const simulator *s, size_t number, size_t burn_in, size_t measured,
                         bool informed)
{
    const markov_chain *chain = &s->source->chain;
    unsigned size = (unsigned)chain->size;
    unsigned outputs = (unsigned)s->source->outputs;
    jsc_stream stream = jsc_substream(&(jsc_stream){.lanes = 1}, (uint32_t)number);
    outcome mean = {0, 0};
    for (size_t first = 0; first < size; first++) {
        double weight = chain->probability[first] / (double)measured;
        size_t x = first;
        memcpy(s->predicted, informed ? markov_row(chain, first) : chain->probability,
               size * sizeof(double));
        for (size_t t = 0; t < burn_in + measured; t++) {
            x = jsc_law_draw(s->next_symbol + x * size, size, jsc_random_word(&stream));
            size_t y =
                jsc_law_draw(s->side_symbol + x * outputs, outputs, jsc_random_word(&stream));
            observe(s, y);
            if (t >= burn_in) {
                mean.entropy += weight * backward_entropy(s);
                mean.control += weight * s->control[x * outputs + y];
            }
        }
    }
    return mean;
}

static bool start_is_forgotten(const simulator *s, size_t burn_in)
{
    double entropy = 0;
    double difference = 0;
    for (size_t i = 0; i < PILOT_REPLICATES; i++) {
        double informed = replicate(s, i, burn_in, burn_in, true).entropy;
        entropy += informed;
        difference += fabs(replicate(s, i, burn_in, burn_in, false).entropy - informed);
    }
    return difference <= AGREEMENT * entropy;
}

/* The mean entropy where the control is 0, and its standard error. */
static double regress(const double *entropy, const double *control, size_t count, double *error)
{
    double mean = gsl_stats_mean(entropy, 1, count);
    double variance = gsl_stats_variance(entropy, 1, count) / (double)count;
    double slope = 0;
    double unused[3];
    /* A control that has scarcely varied has missed its rare values, and its slope means nothing.
     */
    double scatter = gsl_stats_sd(control, 1, count) / sqrt((double)count);
    if (scatter > 1e-12 && fabs(gsl_stats_mean(control, 1, count)) < STANDARD_ERRORS * scatter)
        gsl_fit_linear(control, 1, entropy, 1, count, &mean, &slope, &variance, &unused[0],
                       &unused[1], &unused[2]);
    *error = sqrt(variance);
    return mean;
}

/* Adds replicates until the range is narrow enough, or there are `most` of them. */
static entropy_range estimate(jsc_host *host, const simulator *s, size_t burn_in, size_t most)
{
    const markov_chain *chain = &s->source->chain;
    size_t measured = MEASURED_BURN_INS * burn_in;
    double *entropy = JSC_NEW(host, double, 2 * most);
    double *control = entropy + most;
    double bits = 0;
    double margin = INFINITY;
    for (size_t count = 0; count < most && !(margin <= PRECISION * bits);) {
        size_t goal = jsc_min(most, jsc_max(FEWEST_REPLICATES, count + count / 2));
        for (; count < goal; count++) {
            outcome mean = replicate(s, PILOT_REPLICATES + count, burn_in, measured, true);
            entropy[count] = mean.entropy;
            control[count] = mean.control;
        }
        double error = 0;
        bits = regress(entropy, control, count, &error);
        /* Scatter cannot show events too rare to have come. Allow for ten steps of them, at each
         * of which the side information is of no use. */
        double unseen = 10 * markov_entropy_rate(chain) / (double)(count * measured * chain->size);
        margin = STANDARD_ERRORS * error + unseen + AGREEMENT * bits;
    }
    jsc_free(host, entropy);
    return isfinite(margin) ? (entropy_range){fmax(0, bits), fmax(0, bits - margin), bits + margin}
                            : unknown_entropy();
}

entropy_range entropy_by_simulation(jsc_host *host, const observed_chain *source, double share)
{
    double size = (double)source->chain.size;
    double steps = share * WORK / (size * size + 2 * 20 * size + 60) / size; /* from each symbol */
    simulator s = simulator_of(host, source);
    for (size_t pilot = SHORTEST_BURN_IN;; pilot *= 2) {
        /* Twice the pilot's burn-in also covers the slow runs that the pilot was too small to meet.
         */
        size_t burn_in = 2 * pilot;
        size_t most = (size_t)(steps / (double)((1 + MEASURED_BURN_INS) * burn_in));
        if (most < FEWEST_REPLICATES)
            return unknown_entropy();
        if (start_is_forgotten(&s, pilot))
            return estimate(host, &s, burn_in, most);
    }
}
