/* The names of a scenario's sections. */
#ifndef JSC_SECTION_NAMES_H
#define JSC_SECTION_NAMES_H

#include "framework/runtime/loader/library.h"

enum { JSC_MOST_CODES = 8, JSC_MOST_METRICS = 8 };

/* The stored form of a name; or NULL, and a refusal at `place`, if there is no such section. */
char *jsc_section_name(const char *name, const char *place, bool header, jsc_error *error);

/* The kind of plugin in a section; false for [run]. */
bool jsc_section_kind(const char *section, jsc_kind *kind);

/* The section without the name of a part in front. */
const char *jsc_plain_section(const char *section);
/* Whether a word is that of a section, such as `code2` or `sweep`. */
bool jsc_is_section_word(const char *word);

#endif
