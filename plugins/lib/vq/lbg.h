/* Training a vector quantizer, with or without a channel. */
#ifndef LBG_H
#define LBG_H

#include "vq.h"

/* The data that vq_train() trains on. */
jsc_signal vq_training(jsc_host *host, const vq_quantizer *vq);
/* Trains the points and the statistics and, with a link, the penalties and the reconstructions. */
const char *vq_train(jsc_host *host, vq_quantizer *vq, const vq_link *link);

#endif
