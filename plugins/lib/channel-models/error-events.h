/* What a channel's model tells of its errors: how many a run should meet, and in what bursts. */
#ifndef ERROR_EVENTS_H
#define ERROR_EVENTS_H

#include <jscsim/frames.h>
#include <jscsim/toolkit.h>

typedef struct {
    double rate; /* of hard decisions on single uses; an upper bound for a real output */

    /* All 0 without bursts. */
    double burst_rate;       /* bursts per channel use */
    double burst_share;      /* of a frame, that a long one covers */
    double burst_error_rate; /* inside one */
    bool lost_frames;        /* each burst is a frame that is decoded as the mean */
} channel_errors;

/* For a metric, of the true channel. Here a use is one of its inputs. */
channel_errors channel_errors_of(jsc_host *host);

/* For a metric: 1, unless the channel publishes JSC_CHANNEL_USES. */
double uses_per_input(jsc_host *host);

/* jsc_expect() for an event whose rate is per input of the channel. */
void expect_per_input(jsc_host *host, unsigned column, jsc_rare_event event);

/* After so many bursts, their sum is near enough to Gaussian for the frames' own interval. */
enum { ENOUGH_BURSTS = 60 };

#endif
