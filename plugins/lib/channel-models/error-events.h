/* What a channel's model tells of its errors: how many a run should meet, and in what bursts. */
#ifndef ERROR_EVENTS_H
#define ERROR_EVENTS_H

#include <jscsim/toolkit.h>

typedef struct {
    double rate; /* of hard decisions on single uses; an upper bound for a real output */

    /* All 0 without bursts. */
    double burst_rate;       /* bursts a use */
    double burst_share;      /* of a frame, that a long one covers */
    double burst_error_rate; /* inside one */
} channel_errors;

/* For a metric, of the true channel. */
channel_errors channel_errors_of(jsc_host *host);

/* After so many bursts, their sum is near enough to Gaussian for the frames' own interval. */
enum { ENOUGH_BURSTS = 60 };

#endif
