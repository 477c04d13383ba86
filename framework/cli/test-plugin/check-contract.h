/* jscsim test-plugin: the rules that every plugin keeps, whatever it computes. */
#ifndef JSC_CHECK_CONTRACT_H
#define JSC_CHECK_CONTRACT_H

#include "subject.h"

conformance_check check_options, check_repeats, check_threads, check_batches, check_tiny_frames;

/* A hash of everything that one lane of a batch has produced. */
uint64_t digest_of_lane(const jsc_batch *batch, unsigned lane);

#endif
