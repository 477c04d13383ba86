/* jscsim test-plugin: the checks of one plugin, inside a small chain of bundled ones. */
#ifndef JSC_CONFORMANCE_H
#define JSC_CONFORMANCE_H

#include "framework/cli/cli.h"

typedef struct {
    const jsc_library *library;
    const jsc_plugin *plugin;
    jsc_texts settings; /* of its chain */
    jsc_session session;
    jsc_scenario *scenario; /* the latest */
} subject;

/* Each section.key=value of a small chain around a plugin, once. A required path is given
 * `samples`, for a file with the text of subject_samples(). */
jsc_texts subject_settings(const jsc_library *library, const jsc_plugin *plugin,
                           const char *samples);
char *subject_samples(void);
/* A plugin that needs an image names this file in its example. It has the text of
 * subject_picture(). */
#define SUBJECT_PICTURE "picture.pgm"
char *subject_picture(void);
/* Takes over one more setting. It replaces that of the same key; and a new plugin, the keys of the
 * one before it. */
void subject_set(jsc_texts *settings, char *setting);

/* The chain with more settings, separated by semicolons. Each check runs in a process of its own,
 * which frees nothing. */
jsc_chain *subject_chain(subject *it, const char *more, jsc_error *error);
jsc_results *subject_run(subject *it, const char *more, unsigned threads, jsc_error *error);
const jsc_stage *subject_stage(const subject *it, const jsc_chain *chain);

/* A hash of everything that one lane of a batch has produced. */
uint64_t digest_of_lane(const jsc_batch *batch, unsigned lane);

/* Whether a channel's JSC_CHANNEL_LOGARITHMS, if it has them, agree with its likelihood on one
 * frame of its output. */
bool check_logarithms(const jsc_stage *channel, const jsc_signal *received, jsc_error *error);

typedef bool conformance_check(subject *it, jsc_error *error);
/* Runs a check where it may crash, and prints its outcome if it has a title. */
bool subject_passes(subject *it, conformance_check *check, const char *title);
conformance_check check_options, check_types, check_repeats, check_threads, check_batches,
    check_tiny_frames, check_model;

/* Parts of check_model, for a channel, a code with its own decoder and a quantizer with a
 * synthesis. */
bool check_channel(const jsc_chain *chain, const jsc_stage *stage, jsc_error *error);
bool check_soft_code(const jsc_chain *chain, const jsc_stage *stage, jsc_error *error);
conformance_check check_synthesis;
/* The same for a mapping, an analog channel, or a decoder between the two. */
conformance_check check_analog;

#endif
