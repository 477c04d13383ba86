/* The iterative decoder's state, shared by its design and its iterations. */
#ifndef ITERATIVE_H
#define ITERATIVE_H

#include "tempering.h"

#include "lib/decoding/smoother.h"
#include "lib/decoding/stream-lengths.h"

#include <jscsim/losses.h>
#include <jscsim/toolkit.h>
#include <jscsim/trellis.h>

enum { JOINT, SEPARATE };
enum { KNOWN, ESTIMATED, SPATIAL, IGNORED };
enum { MOST_PARTS = 17 }; /* each of up to 8 codes, and a trellis on either side of each */

/* The stages between two cuts, or a code with its own decoder. Part 0 starts at the source, and the
 * last ends in the channel. */
typedef struct {
    const jsc_trellis *trellis;
    const jsc_soft_code *soft;    /* in its place */
    const char *complaint;        /* if that gives NaN */
    bool constant;                /* what it says of its neighbour's symbols never changes */
    size_t inputs[2], outputs[2]; /* symbols of a full frame, and of the last */
    size_t input_alphabet, output_entries; /* soft values of each symbol */

    /* How the next part's input follows from this one's output, and back; NULL if in the same
     * order. */
    const uint32_t *order[2], *inverse[2];
} decoder_part;

typedef struct {
    unsigned iterations, trellis, statistics;
    bool early_stop, each_iteration;

    jsc_search *search; /* if there is nothing to iterate */
    unsigned part_count;
    decoder_part parts[MOST_PARTS];
    unsigned first_soft; /* the outermost part that is a code with its own decoder; 0 for none */
    unsigned checking;   /* the outermost part that is a code with a check; 0 for none */
    const jsc_losses *losses;
    unsigned first_interleaved; /* the part that ends at the first interleaver */
    jsc_exit_sides sides;
    jsc_posteriors posteriors;
    const jsc_bitstream *bitstream;
    const stream_lengths *lengths; /* NULL unless the stream has a variable length; the parts then
                                      have upper bounds */
    const jsc_likelihoods *channel;
    const tempering *tempering; /* NULL for most channels */
    jsc_decisions decisions;
    const jsc_source_model *side; /* NULL unless side information is used */
    float *centroids;
    unsigned stay, agreement, iterations_used; /* columns */
    bool reports_agreement;
    linear_smoother smoother;
} iterative;

const char *cut_into_parts(iterative *decoder, jsc_host *host);

size_t iterative_scratch(const void *self, size_t samples, unsigned lanes);
void iterative_decode(const void *self, jsc_work *work, const jsc_signal *received,
                      const jsc_signal *side, jsc_decoded *out);

void iterative_posteriors(const void *self, jsc_work *work, const jsc_signal *received,
                          const jsc_signal *side, jsc_signal *samples, jsc_signal *indices,
                          float *posteriors);
const char *iterative_transfer(const void *self, jsc_work *work, const jsc_exit_pass *pass);

#endif
