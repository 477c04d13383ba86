/* A set of images as training data: one picture that is tiled with crops of them. */
#ifndef JSC_DATA_MOSAIC_H
#define JSC_DATA_MOSAIC_H

#include "set.h"

/* After a failure `mosaic` has the message. Close it in either case. */
__attribute__((visibility("hidden"))) bool data_make_mosaic(const data_set *set, jsc_host *host,
                                                            data_file *mosaic);

#endif
