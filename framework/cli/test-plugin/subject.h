/* jscsim test-plugin: the plugin under test, its small chain, and running a check on it. */
#ifndef JSC_SUBJECT_H
#define JSC_SUBJECT_H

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
char *subject_picture(jsc_kind kind);
/* Takes over one more setting. It replaces that of the same key; and a new plugin, the keys of the
 * one before it. */
void subject_set(jsc_texts *settings, char *setting);

/* The chain with more settings, separated by semicolons. Each check runs in a process of its own,
 * which frees nothing. */
jsc_chain *subject_chain(subject *it, const char *more, jsc_error *error);
jsc_results *subject_run(subject *it, const char *more, unsigned threads, jsc_error *error);
const jsc_stage *subject_stage(const subject *it, const jsc_chain *chain);

typedef bool conformance_check(subject *it, jsc_error *error);
/* Runs a check where it may crash, and prints its outcome if it has a title. */
bool subject_passes(subject *it, conformance_check *check, const char *title);

#endif
