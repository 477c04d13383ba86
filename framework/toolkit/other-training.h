/* Keeping a decoder safe from a source model that was fitted to another file. */
#ifndef JSC_TOOLKIT_OTHER_TRAINING_H
#define JSC_TOOLKIT_OTHER_TRAINING_H

#include <jscsim/trellis.h>

/* The `escape` of a trellis that uses the codebook's probabilities. It gives a caution where an
 * escape is not enough. */
double jsc_escape_for(jsc_host *host, const jsc_bitstream *bitstream);

/* ---- Transition probabilities that are estimated from each frame ---- */

typedef struct jsc_frame_model jsc_frame_model;

/* NULL if the decoder should use the codebook's transition probabilities. */
const jsc_frame_model *jsc_frame_model_new(jsc_host *host, const jsc_bitstream *bitstream);

/* Estimates each lane's transition probabilities from what it received. The trellis has
 * JSC_PRIOR_GIVEN_TRANSITIONS, and `pass.transitions` points to `transitions`. */
const char *jsc_frame_model_estimate(const jsc_frame_model *model, const jsc_trellis *trellis,
                                     jsc_trellis_pass pass, float *transitions);

/* ---- The caution for a fitted model that the decoded indices contradict ---- */

typedef struct jsc_fit_check jsc_fit_check;

/* NULL unless the training data is another file. */
const jsc_fit_check *jsc_fit_check_new(jsc_host *host, const jsc_bitstream *bitstream,
                                       jsc_prior prior);
void jsc_fit_check_tally(const jsc_fit_check *check, jsc_work *work, const jsc_signal *indices);

#endif
