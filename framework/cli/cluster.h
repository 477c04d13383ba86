/* What the ranks of a run tell each other, outside the rounds. With no cluster,
 * jsc_cluster_agree() and jsc_cluster_compare() do nothing. */
#ifndef JSC_CLUSTER_H
#define JSC_CLUSTER_H

#include "framework/cli/output/folder.h"

/* Whether every rank succeeded. If not, all get the gravest status, and one keeps its message. */
bool jsc_cluster_agree(const jsc_cluster *cluster, bool good, jsc_error *error);

/* Gives every rank the first one's checkpoint and designs, and counts the points. The ranks agree
 * on the result. `folder` may be NULL. */
bool jsc_cluster_prepare(const jsc_runner *runner, jsc_folder *folder, size_t *points,
                         jsc_error *error);

/* Gives every rank the designs that any has from number `first` on. */
bool jsc_cluster_pool(const jsc_runner *runner, size_t first, jsc_error *error);

/* Refuses if the ranks do not all see the same points, as when their files differ. */
bool jsc_cluster_compare(const jsc_runner *runner, jsc_error *error);

#endif
