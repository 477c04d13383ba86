/* The nodes of a quadrature rule over the source's samples that respects a quantizer's cells. A
 * node stands for the samples of one short interval that are sent as one index. The cells are
 * found by quantizing a fine grid, so the quantizer need not describe them. */
#ifndef JSC_TOOLKIT_SIDE_NODES_H
#define JSC_TOOLKIT_SIDE_NODES_H

#include <jscsim/toolkit.h>

typedef struct {
    double x; /* the mean of its samples */
    double mass, log_mass;
    uint32_t index;
} jsc_side_node;

typedef struct {
    jsc_side_node *items;
    size_t count, room;
    bool coarse; /* the width that was asked for would take too many nodes */
} jsc_side_nodes;

/* For integrands that change over `width`. A discrete source has a node for each symbol. The source
 * must have JSC_SIDE_TRAINING. Returns NULL, or a message. */
const char *jsc_side_nodes_of(jsc_host *host, const jsc_codebook *book, double width,
                              jsc_side_nodes *nodes);

#endif
