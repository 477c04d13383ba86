/* The encoder of a linear mapping: each use sends one value of a block, less its mean, times a
 * gain.
 */
#ifndef LINEAR_MAP_H
#define LINEAR_MAP_H

#include "level-pilots.h"

typedef enum { SCALE_AUTO, SCALE_DESIGNED, SCALE_SENT } scale_choice;

typedef struct {
    unsigned scale; /* the key: a scale_choice */

    /* For the plugin to fill, after linear_map_allocate(). */
    uint32_t *carries;
    double *gains, *means;
    jsc_mapping_model model;

    level_pilots coded; /* if the decoder reads them; otherwise the pilots are constant */
} linear_map;

/* The key, for a state of this type that has a member `map`. */
#define SCALE_OPTION(state)                                                                      \
    .name = "scale", .type = JSC_CHOICE, .offset = offsetof(state, map.scale),                   \
    .choices = "auto designed sent", .fallback = "auto",                                         \
    .help =                                                                                      \
        "`designed`: the gains are fixed. `sent`: each frame is scaled to an energy of exactly " \
        "1 per channel use, and starts with 32 pilots, which tell the receiver the factor and "  \
        "count in the rate. `auto` is `sent` for a file source with a `training_path`"

void linear_map_allocate(jsc_host *host, linear_map *map, unsigned values, unsigned uses);

/* `frame` is the samples that a frame will probably have, or 0 if nothing is known. */
const char *linear_map_publish(jsc_host *host, linear_map *map, size_t frame);

/* `values` has `count` items per lane, in whole blocks. */
void linear_map_send(const linear_map *map, const float *values, size_t count, jsc_signal *out);

#endif
