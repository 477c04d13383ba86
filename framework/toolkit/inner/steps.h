/* The inside of a jsc_inner_decoder: the steps by which it undoes the codes. */
#ifndef JSC_TOOLKIT_INNER_STEPS_H
#define JSC_TOOLKIT_INNER_STEPS_H

#include "llr.h"

enum { MOST_CODES = 8 };

/* An interleaver, a code with its own decoder, or a run of trellis codes. The last step is such a
 * run, perhaps of no code, that ends in the channel. */
typedef struct {
    const jsc_permutation *permutation;
    const jsc_soft_code *soft;
    const char *complaint; /* about a soft code that gives NaN */
    bool judges;           /* it is the outermost code with a check */

    const jsc_code_trellis *codes[MOST_CODES];
    unsigned code_count;
    const jsc_likelihoods
        *channel;               /* what the run ends in: the real one, or the next step's LLRs */
    const jsc_trellis *trellis; /* NULL if no code and no memory is to be searched */

    size_t bits[2]; /* that go into it, in a full frame and in the last; bounds if they vary */
} inner_step;

struct jsc_inner_decoder {
    unsigned outer_codes, step_count;
    inner_step steps[MOST_CODES + 1];
    bool variable;
    size_t stream_bits; /* of a full frame, after the assignment */
    size_t most_bits;   /* of any step's input or output */
};

/* What a soft code's decoder is given of so many bits. */
size_t jsc_inner_padded(const jsc_inner_decoder *decoder, const jsc_soft_code *code, size_t bits);
/* The bits that come out of a step; of the last, those that the channel takes. */
size_t jsc_inner_outputs(const jsc_inner_decoder *decoder, const inner_step *step, size_t bits);

#endif
