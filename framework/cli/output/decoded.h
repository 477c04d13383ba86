/* Writing the samples of a file source that each point decoded, so that it can be heard or seen. */
#ifndef JSC_DECODED_H
#define JSC_DECODED_H

#include "folder.h"

/* Decodes each point's first pass over its source file again, into a file of the same kind. */
bool jsc_write_decoded(jsc_folder *folder, const jsc_runner *runner, jsc_error *error);

#endif
