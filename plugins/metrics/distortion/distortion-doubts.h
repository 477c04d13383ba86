/* The ways in which a measured signal-to-distortion ratio can mislead. */
#ifndef DISTORTION_DOUBTS_H
#define DISTORTION_DOUBTS_H

#include <jscsim/toolkit.h>
#include <jscsim/trellis.h>

/* ---- Rare errors: rare-errors.c ---- */

/* What a metric knows of the source and its coding before the run. */
typedef struct {
    double mean, variance; /* of a sample */
    double one_error;      /* the most that one wrong bit adds to the squared error */
    double bits;           /* of an index */
    double frame_bits;     /* after the assignment, at most */
} error_costs;

/* Sets only the mean and the variance, from training data. */
void measure_source(jsc_host *host, error_costs *costs);
error_costs error_costs_of(jsc_host *host, const jsc_bitstream *bitstream);

/* Tells the host what one channel error, one burst, and one block that its code fails on would add
 * to a column's squared error. */
void expect_distortion(jsc_host *host, const error_costs *costs, unsigned column);

/* ---- A source model that overrules the channel: clean-frames.c ---- */

/* Real data is not a Markov chain. A decoder that takes it for one can prefer another sequence to
 * the one that arrived without any error. */
typedef struct {
    const jsc_codebook *book;
    jsc_channel_model single;
    const jsc_likelihoods *likelihoods; /* NULL if nothing is to be checked */
    unsigned doubt;
} clean_frames;

void clean_frames_design(clean_frames *check, jsc_host *host, const jsc_bitstream *bitstream);

/* Tallies each lane's squared error at wrong indices, if hard decisions on its channel uses would
 * all have been right, against `errors`, its whole squared error. */
void clean_frames_tally(const clean_frames *check, jsc_work *work, const jsc_outcome *outcome,
                        const jsc_signal *transmitted, const jsc_signal *received,
                        const double *errors);

#endif
