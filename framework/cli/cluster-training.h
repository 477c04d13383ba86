/* Sharing a sweep's training out between ranks, so that each design is made once. */
#ifndef JSC_CLUSTER_TRAINING_H
#define JSC_CLUSTER_TRAINING_H

#include "cluster.h"

/* Calls jsc_cluster_prepare(), and trains the designs that are still missing. With no cluster, it
 * does nothing. */
bool jsc_cluster_train(const jsc_runner *runner, jsc_folder *folder, jsc_error *error);

#endif
