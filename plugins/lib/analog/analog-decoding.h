/* Decoding a mapping, from the models of the source, the mapping and the channel alone. */
#ifndef ANALOG_DECODING_H
#define ANALOG_DECODING_H

#include <jscsim/toolkit.h>

typedef enum {
    ANALOG_MEAN,   /* the conditional mean */
    ANALOG_INVERSE /* the samples of the likeliest input, whatever their probability */
} analog_goal;

typedef struct analog_decoder analog_decoder;

/* For the descriptor's `configure`. */
const char *analog_decoder_configure(void *self, jsc_host *host);

/* Returns NULL, or the message for `design` to return. */
const char *analog_decoder_design(jsc_host *host, const analog_decoder **decoder, analog_goal goal);

/* The values are the frame's samples, or those of the mapping's synthesis. */
size_t analog_decoder_scratch(const analog_decoder *decoder, size_t values, unsigned lanes);
void analog_decode(const analog_decoder *decoder, jsc_work *work, const jsc_signal *received,
                   const jsc_signal *side, jsc_signal *values);

#endif
