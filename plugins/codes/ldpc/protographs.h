/* The protographs from which the built-in codes are lifted. All have one shape, that of a
 * protograph-based raptor-like code (Chen, Vakilinia, Divsalar and Wesel, "Protograph-based
 * raptor-like LDPC codes"), so that one graph serves a range of rates:
 *
 *                  message     core parity   further parity
 *                 u u m m m m    1 1 . .       . . .
 *     the core    u u m m m m    . 1 1 .       . . .
 *                 u u m m m m    1 . 1 1       . . .
 *                 u u m m m m    1 . . 1       . . .
 *                 u u m m m m    p p p p       1 . .
 *     extension   u u m m m m    p p p p       . 1 .
 *                 u u m m m m    p p p p       . . 1
 *
 * The core is a code of high rate, in which every message column has three edges or more. A lower
 * rate takes more rows of the extension. The first columns, u, have many edges and are not sent. */
#ifndef LDPC_PROTOGRAPHS_H
#define LDPC_PROTOGRAPHS_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t least_bits;              /* the shortest block that it suits */
    unsigned message, core, unsent; /* columns, rows and columns */
    unsigned least_rows;            /* for the highest rate that it suits */
    bool needs_source;              /* it decodes only with the help of a redundant source */
    const char *edges; /* [row][message + core]: how many join the two nodes, and a dot for none */
} ldpc_protograph;

/* In order of preference. */
extern const ldpc_protograph ldpc_protographs[];
extern const size_t ldpc_protograph_count;

#endif
