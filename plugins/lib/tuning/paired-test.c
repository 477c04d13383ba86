/* The winner of a search owes part of its lead to luck, and where errors are rare it may owe all
 * of it. So it meets the plain encoders once more, in a paired t-test on new noise. The batches
 * form groups, each with its own part of the training data, so that the scatter of the groups also
 * shows how much of a lead is peculiar to that data. With d the plain loss less the tuned loss in
 * a group, the gain that the trials vouch for is
 *
 *     mean of d - 2 standard errors - the share of one more wrong index.
 *
 * The last term keeps trials that met no error from vouching for a choice of labels. */
#include "paired-test.h"

#include <assert.h>
#include <gsl/gsl_statistics.h>
#include <math.h>

enum {
    GROUPS = 16,      /* two standard errors are then a one-sided test at about 3% */
    MOST_ENCODERS = 4 /* three plain ones, and the tuned one */
};

/* The least gain, as a share of the plain loss. With channel codes, a tuned design must win by 0.01
 * dB. Without them it need only be within 0.02 dB: many labellings are then equivalent to a plain
 * one, and the search's choice among those stands. */
static const double LEAST_CODED_GAIN = 0.0023;
static const double LEAST_UNCODED_GAIN = -0.0046;

/* The loss of a typical wrong index: the mean squared distance of two random centroids. */
static double loss_of_an_error(const tuning_trial *trial, const jsc_codebook *book)
{
    double variance = 0;
    if (trial->discrete)
        return 1;
    for (size_t d = 0; d < book->dimension; d++) {
        double mean = gsl_stats_wmean(book->probability, 1, book->centroid + d, book->dimension,
                                      book->indices);
        for (size_t i = 0; i < book->indices; i++)
            variance +=
                book->probability[i] * pow(book->centroid[i * book->dimension + d] - mean, 2);
    }
    return 2 * variance;
}

/* Whether the encoder with the groups' losses `rival` may replace the one with `held`. */
static bool passes(const tuning_trial *trial, const double *held, const double *rival,
                   double one_error)
{
    double gains[GROUPS];
    for (unsigned g = 0; g < GROUPS; g++)
        gains[g] = held[g] - rival[g];
    double gain = gsl_stats_mean(gains, 1, GROUPS) -
                  2 * gsl_stats_sd(gains, 1, GROUPS) / sqrt(GROUPS) - one_error;
    double least = trial->codes ? LEAST_CODED_GAIN : LEAST_UNCODED_GAIN;
    return gain > least * gsl_stats_mean(held, 1, GROUPS);
}

unsigned tuning_paired_test(tuning_trial *trial, const tuning_encoder *encoders, unsigned size,
                            uint32_t first, double batches)
{
    assert(size >= 2 && size <= MOST_ENCODERS);
    /* The upper limit keeps the numbers of the batches' random streams within 32 bits. */
    uint32_t count = (uint32_t)fmin(fmax(ceil(batches / GROUPS), 1), 1e4);
    double losses[MOST_ENCODERS][GROUPS];
    tuning_losses(trial, encoders, size, (tuning_batches){first, count, GROUPS}, (double *)losses);
    /* A group's loss is the sum over its batches of their mean losses. */
    double one_error =
        loss_of_an_error(trial, &encoders[0].book) / (double)(trial->steps * JSC_LANES * GROUPS);
    unsigned tuned = size - 1;
    unsigned plain = 0;
    for (unsigned i = 1; i < tuned; i++)
        if (gsl_stats_mean(losses[i], 1, GROUPS) < gsl_stats_mean(losses[plain], 1, GROUPS) &&
            passes(trial, losses[0], losses[i], one_error))
            plain = i;
    return passes(trial, losses[plain], losses[tuned], one_error) ? tuned : plain;
}
