/* Trains a COVQ, and keeps it only where it does better than the plain quantizers. */
#ifndef CANDIDATES_H
#define CANDIDATES_H

#include "lib/tuning/trial.h"
#include "lib/vq/vq.h"

/* For a channel without codes. */
const char *covq_train(jsc_host *host, vq_quantizer *vq, vq_link link);

/* For the channel that the codes make, and codewords of so many bits. The first asks for every
 * model that the second uses, so call it before jsc_recall(). */
const char *covq_open_coded(jsc_host *host, const vq_quantizer *vq, unsigned bits,
                            tuning_trial *trial);
const char *covq_train_coded(tuning_trial *trial, vq_quantizer *vq, const jsc_codewords *table);

#endif
