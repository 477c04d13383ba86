/* Storing a section's values in a plugin's state, as its option table says. */
#ifndef JSC_OPTIONS_H
#define JSC_OPTIONS_H

#include "point.h"

/* A key's value in one spelling, however it was written. */
typedef struct {
    const char *key;
    char *text;
    bool given;
} jsc_resolved;

typedef struct {
    JSC_ARRAY_OF(jsc_resolved) values; /* in the order of the table */
    JSC_ARRAY_OF(void *) memory;       /* that the state's fields point to */
} jsc_parsed;

/* Fills `state` from `entries`, which all belong to one section. `owner` names the table in
 * messages, and `anchor` takes the blame for a missing key. */
bool jsc_options_parse(const jsc_option *options, const jsc_entries *entries, const char *owner,
                       const jsc_setting *anchor, void *state, jsc_parsed *parsed,
                       jsc_error *error);
void jsc_parsed_free(jsc_parsed *parsed);

/* Refuses a key that its section does not have and another would, and names that one. */
bool jsc_check_key_places(const jsc_point *point, const jsc_library *library, jsc_error *error);

/* What an option accepts, such as "a whole number from 1 to 16". */
char *jsc_option_accepts(const jsc_option *option);

/* The [run] section. */
typedef struct {
    double seed, samples, frame, training, precision_db, frame_errors, seconds, floor, rate, memory;
    const char *goal;
} jsc_run_keys;

extern const jsc_option jsc_run_options[];
bool jsc_run_keys_parse(const jsc_entries *entries, const jsc_setting *anchor, jsc_run_keys *keys,
                        jsc_parsed *parsed, jsc_error *error);

#endif
