/* Lloyd's iteration through a quantizer's own encoder. */
#ifndef TCQ_LLOYD_ITERATION_H
#define TCQ_LLOYD_ITERATION_H

#include "tcq.h"

/* Training samples, cut into batches of whole blocks. The lanes of a batch come from all parts of
 * the data, so that a few batches are a fair sample of a file source too. */
typedef struct {
    size_t count;   /* of distinct samples; they repeat to fill the last batches */
    float *samples; /* [count] */
    bool as_sent;   /* only the last repeats, as in a frame's padding, and it counts once */
    size_t block;   /* the quantizer's, or less if that is long and has no budget */
    size_t batch_count, rows;
    float *batches;     /* [batch][row][lane] */
    uint32_t *branches; /* likewise: the encoder's output in the latest pass */
    size_t sorted_count;
    float *sorted;          /* some of the samples, in ascending order */
    double mean, deviation; /* of those */
} tcq_training_set;

/* The samples that a design asks for. */
size_t tcq_training_wanted(const tcq_quantizer *q);
tcq_training_set tcq_training_set_new(jsc_host *host, const tcq_quantizer *q);
/* The same of given samples, which it then owns. */
tcq_training_set tcq_training_set_of(jsc_host *host, const tcq_quantizer *q, jsc_signal signal,
                                     bool as_sent);
void tcq_training_set_free(jsc_host *host, tcq_training_set *data);

/* Trains `levels` briefly on a part of the data, to compare designs. Returns their total squared
 * error on that part, or on the `whole` of the data. */
double tcq_train_roughly(jsc_host *host, tcq_quantizer *q, const tcq_training_set *data, bool whole,
                         double *levels);
/* Sets `reconstruction` and `statistics`. */
void tcq_train(jsc_host *host, tcq_quantizer *q, const tcq_training_set *data);

/* Encodes all the data, and returns the squared error of `levels`. Their `centroids` would lower it
 * by `*gain`. */
double tcq_lloyd_step(jsc_host *host, tcq_quantizer *q, const tcq_training_set *data,
                      const double *levels, double *centroids, double *gain);
/* Sets `statistics` from the latest pass over all the data. */
void tcq_measure(jsc_host *host, tcq_quantizer *q, const tcq_training_set *data);

#endif
