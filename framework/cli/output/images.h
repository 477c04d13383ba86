/* What a results folder holds for a set of images: decoded files, and images.csv. */
#ifndef JSC_IMAGES_H
#define JSC_IMAGES_H

#include "folder.h"

/* Sends the first pass of each point that has a set of images again, on all threads. */
bool jsc_write_images(jsc_folder *folder, const jsc_runner *runner, jsc_error *error);

#endif
