/* The model JSC_SAMPLE_FILES, for the source to publish. */
#ifndef JSC_DATA_SAMPLE_FILES_H
#define JSC_DATA_SAMPLE_FILES_H

#include "lib/files/data.h"

#include <jscsim/models.h>

__attribute__((visibility("hidden"))) extern const jsc_sample_files data_sample_files;

#endif
