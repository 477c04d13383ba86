/* Trained designs: the store that shares them between points, and their JSON form. */
#ifndef JSC_DESIGNS_H
#define JSC_DESIGNS_H

#include "framework/runtime/base/support.h"

#include <jansson.h>

typedef struct {
    char *name;
    size_t rows, columns;
    double *values;
} jsc_stored;

/* The arrays of one jsc_recall(), or of one file. */
typedef struct {
    uint64_t key; /* a hash of everything that the training depends on */
    JSC_ARRAY_OF(jsc_stored) arrays;
    json_t
        *plugins; /* that made it, as provenance.h has them; NULL unless it may outlive the run */
} jsc_design;

typedef JSC_ARRAY_OF(jsc_design *) jsc_designs;

jsc_design *jsc_design_copy(uint64_t key, const jsc_array *arrays);
const jsc_stored *jsc_design_array(const jsc_design *design, const char *name);
jsc_design *jsc_designs_find(const jsc_designs *designs, uint64_t key);
void jsc_design_free(jsc_design *design);

/* Adds the arrays to a JSON object, by name; and reads them back. */
void jsc_design_to_json(const jsc_design *design, json_t *arrays);
jsc_design *jsc_design_from_json(const json_t *arrays, const char *path, jsc_error *error);

enum { JSC_DESIGN_VERSION = 1 };

/* Reads a file for `load =`. `plugin` is KIND/NAME. */
jsc_design *jsc_design_load(const char *path, const char *plugin, jsc_error *error);

/* Reads a JSON file whose members `format` and `version` show that this release knows it. */
json_t *jsc_json_load(const char *path, const char *format, int newest, jsc_error *error);

/* A JSON string, with anything that is not UTF-8 replaced. */
json_t *jsc_json_text(const char *text);

#endif
