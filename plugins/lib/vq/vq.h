/* Vector quantizers, with or without a channel: the interface for plugins. vq-kernels.h gives
 * the layout of the arrays, covq-lloyd.c the mathematics, and lbg.c the plan of the training. */
#ifndef VQ_H
#define VQ_H

#include "vq-kernels.h"

#include "lib/channel-models/block-channel.h"
#include "lib/scalar/training-limits.h"

/* Packs `count` consecutive vectors. `blocks` needs room for a whole number of blocks. */
void vq_pack(unsigned dimension, size_t count, const float *vectors, float *blocks);

/* Make it the first member of the state, and put vq_process in the descriptor. */
typedef struct {
    unsigned dimension, bits;
    double effort;

    double *points, *penalties, *reconstruction; /* by index */
    double *training_vectors;                    /* [1]; NULL if a loaded design omits it */
    jsc_statistics statistics;
    jsc_codebook book;
    unsigned used;   /* cells that are not empty */
    float *encoder;  /* [used][1 + dimension] */
    uint32_t *index; /* [used]: the index that each cell is sent as */
} vq_quantizer;

extern const jsc_option vq_options[];

/* The channel that a quantizer is to be optimized for. */
typedef struct {
    const jsc_channel_model *model;
    unsigned bits;             /* of a codeword */
    const uint32_t *codewords; /* ascending */
    const uint32_t *index;     /* the quantizer index of each codeword */
    /* Designs for a noiseless channel, than which the result must be no worse. */
    const vq_quantizer *plain;
    unsigned plain_count;
} vq_link;

/* The row for jsc_recall() that brings back the caution for thin training with a stored design. It
 * is optional, since release 1.0 did not save it. */
#define VQ_TRAINING_ARRAY(vq)                                   \
    {                                                           \
        "training_vectors", 1, 1, &(vq)->training_vectors, true \
    }

/* Makes `vq` a design for a noiseless channel, in the form of one with a link: no penalties, and
 * each point as its own reconstruction. */
void vq_adopt_plain(jsc_host *host, vq_quantizer *vq, const vq_quantizer *plain);
/* Builds the encoder from the cells whose probability is positive or, with NULL, from all. */
void vq_prepare(jsc_host *host, vq_quantizer *vq, const double *probability);
/* Checks the arrays, since they may come from a file, and publishes the codebook. */
const char *vq_publish(jsc_host *host, vq_quantizer *vq);
void vq_process(const void *self, jsc_work *work, const jsc_signal *in, jsc_signal *out);

#endif
