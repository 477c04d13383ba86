/* The frames of a point: where they lie, how long their signals are, and their random streams. */
#ifndef JSC_FRAMING_H
#define JSC_FRAMING_H

#include "chain.h"

/* Frames and samples of the whole point, with all the images of a set. */
uint64_t jsc_point_frames(const jsc_chain *chain);
uint64_t jsc_point_samples(const jsc_chain *chain);
/* The frames that the chain is designed for, which of a set are those of one image; and the start
 * and the length of a frame that it sends. */
uint64_t jsc_chain_frames(const jsc_chain *chain);
size_t jsc_chain_frame(const jsc_chain *chain, uint64_t frame, uint64_t *offset);
/* How many frames of equal length would say as much as the first `frames` do. The images of a
 * set differ by more than chance, so there only whole passes count. */
double jsc_chain_worth(const jsc_chain *chain, uint64_t frames);
/* Whether a stop rule may act after so many frames: a file source is only judged whole. */
bool jsc_chain_may_stop(const jsc_chain *chain, uint64_t frames);

size_t jsc_chain_padded(const jsc_chain *chain, size_t samples);
/* What a decoder estimates of a frame: its samples, or the values of the synthesis. */
size_t jsc_chain_values(const jsc_chain *chain, size_t samples);
size_t jsc_link_length(const jsc_link *link, size_t input);
/* Items after the first `links` links, for a frame of so many samples; a bound if variable. */
size_t jsc_chain_length(const jsc_chain *chain, size_t links, size_t samples);
/* The same, as expected on average. */
double jsc_link_mean_length(const jsc_link *link, double input);
double jsc_chain_mean_length(const jsc_chain *chain, size_t links, size_t samples);
/* That of all the frames of one pass together. */
double jsc_chain_pass_length(const jsc_chain *chain, size_t links);
/* Whether a stop rule may end the point before the last frame of a pass. */
bool jsc_chain_may_end_early(const jsc_chain *chain);
/* The channel uses of a frame with so many channel inputs. */
double jsc_channel_uses_of(const jsc_chain *chain, double inputs);
/* The channel uses per sample of one pass; as expected on average, if the length is variable. A
 * system counts each part once. */
double jsc_chain_rate(const jsc_chain *chain);
/* A hash of everything that the point's results depend on. */
uint64_t jsc_chain_signature(const jsc_chain *chain);
unsigned jsc_bits_for(unsigned alphabet);

typedef enum { FOR_FRAMES, FOR_TRAINING, FOR_DESIGN, FOR_CHOOSING } jsc_purpose;
jsc_stream jsc_chain_stream(const jsc_chain *chain, const jsc_stage *stage, jsc_purpose purpose);

/* Finds the link, if any is needed, from one signal to what a designed code or channel takes. */
bool jsc_link_to(const jsc_stage *stage, jsc_port from, jsc_link *link);

#endif
