/* Training data, and the reuse of what was trained on it. */
#ifndef JSC_TRAINING_H
#define JSC_TRAINING_H

#include "framework/runtime/chain/stage/chain.h"

jsc_signal jsc_stage_training(jsc_host *host, size_t samples);
/* So many samples of training data, or all that a file source has, in the stage's memory. `side`
 * may be NULL; it gets their side information, which is empty if there is none. */
jsc_signal jsc_training_data(jsc_stage *stage, size_t samples, jsc_signal *side);
bool jsc_stage_recall(jsc_host *host, const jsc_array *arrays);
/* Stores the arrays of the last jsc_recall(), if the stage has filled them. */
void jsc_stage_store(jsc_stage *stage);

#endif
