/* Candidate index assignments, found by annealing a cheap proxy for the decoder's error. */
#ifndef LABELS_H
#define LABELS_H

#include "successive-halving.h"

/* A sample of the channel's outputs, for an alphabet of equally likely words. */
typedef struct {
    size_t words, samples;
    float *posteriors; /* [sample][word] */
} tuning_outputs;

tuning_outputs tuning_sample_outputs(tuning_trial *trial, const jsc_codewords *alphabet);

/* The words of a codebook, and the labels that each may take. */
typedef struct {
    const jsc_codebook *book;
    const unsigned *group; /* [word]: labels differ within a group; NULL if there is one group */
    unsigned choices;      /* a power of two: only the low log2(choices) bits of a label change */
} tuning_labelling;

/* Gives a random word another label; if a word has that one, the two swap. Returns false if there
 * is no other label. */
bool tuning_relabel(const tuning_labelling *task, jsc_stream *random, uint32_t *labels);

/* Adds annealed relabellings of the first candidate, until there are `count` candidates or it has
 * made `count` runs. */
void tuning_add_annealed(tuning_search *search, const tuning_labelling *task,
                         const tuning_outputs *outputs, unsigned count);

/* The natural binary, Gray and folded binary codes. */
enum { TUNING_NATURAL, TUNING_GRAY, TUNING_FOLDED, TUNING_STANDARD_CODES };
/* The label of `bits` bits that such a code gives to level `rank` of `size`. */
uint32_t tuning_standard_label(unsigned code, unsigned rank, unsigned size, unsigned bits);

#endif
