/* A second design, for data with outliers or clusters. */
#ifndef TCQ_SAFEGUARD_H
#define TCQ_SAFEGUARD_H

#include "tcq.h"

typedef struct {
    double level, count, error; /* of the samples in it: their mean, number and squared error */
} tcq_scalar_cell;

typedef struct {
    unsigned count;
    tcq_scalar_cell cells[TCQ_MAX_LEVELS];
} tcq_scalar_cells;

/* Returns false if the source needs no safeguard. It may be called again. */
bool tcq_open_safeguard(jsc_host *host, tcq_quantizer *q);
void tcq_close_safeguard(jsc_host *host, tcq_quantizer *q);

/* These three need it open. A score is a squared error on all the data, with the present code. */

/* Whether the levels are near their centroids, and match the Lloyd-Max quantizer of their rate. */
bool tcq_is_sound(jsc_host *host, tcq_quantizer *q, const double *levels, double *score);
/* The Lloyd-Max quantizer that has a cell for each distinct codeword. */
const tcq_scalar_cells *tcq_scalar_cells_of(jsc_host *host, tcq_quantizer *q);
/* The score of levels that are trained briefly from those cells. */
double tcq_score_from_cells(jsc_host *host, tcq_quantizer *q);

/* Improves `reconstruction` and `statistics`, unless they are sound. */
void tcq_safeguard_levels(jsc_host *host, tcq_quantizer *q);

#endif
