/* What the channels that erase bits share. The output is the bit that was sent, or ERASED.
 *
 * The receiver sees the erasures, so their pattern only multiplies the likelihood by a factor that
 * is the same for all inputs: decoders are exact whatever the model says of it. A quantizer's
 * design does depend on it, so the model has runs of erasures of the right mean length. */
#ifndef ERASURES_H
#define ERASURES_H

#include <jscsim/frames.h>
#include <jscsim/toolkit.h>

enum { ERASED = 2 };

/* Make it the first member of the plugin's state, which is then the `self` of both models. */
typedef struct {
    /* Set by the plugin, as are the capacities of `model` and the members of `statistics`. */
    double probability; /* that a bit is erased */
    double run; /* the mean number of bits in a run of erasures; 0 if they are independent */

    jsc_channel_model model;
    jsc_channel_statistics statistics;
    jsc_error_bursts bursts;
    unsigned lost_frames; /* a column */
} erasing_channel;

const char *erasures_publish(erasing_channel *channel, jsc_host *host);

/* Sends packets of `packet` bits, and erases those for which erased[packet][lane] is not 0. */
void erasures_transmit(const erasing_channel *channel, jsc_work *work, size_t packet,
                       const uint32_t *erased, const jsc_signal *sent, jsc_signal *received);

#endif
