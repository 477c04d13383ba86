/* Catching the mistakes of a plugin that is still being written: values that no stage may emit, and
 * writes past the end of a buffer. */
#ifndef JSC_GUARDS_H
#define JSC_GUARDS_H

#include "framework/runtime/base/support.h"

/* NULL, or what is wrong with a signal that came from this port. */
const char *jsc_signal_fault(const jsc_signal *signal, jsc_port port);

/* A buffer with a fence after it, and then a long stretch of memory that can be read but not
 * written. A write just past its end breaks the fence, and one further out stops the process. */
typedef struct {
    char *mapping;
    size_t writable, mapped;
    uint64_t *fence;
} jsc_guarded;

/* Allocates a multiple of 64 bytes, or returns NULL. Start it zeroed, and call again for another
 * size. Buffers with different numbers end at different places in their pages, to keep them apart
 * in the cache. */
void *jsc_guarded_take(jsc_guarded *buffer, size_t bytes, size_t number);
bool jsc_guarded_intact(const jsc_guarded *buffer);
bool jsc_guarded_overrun_at(const jsc_guarded *buffer, const void *address);
#define JSC_OVERRUN "the plugin wrote past the end of its output or of its scratch"
void jsc_guarded_free(jsc_guarded *buffer);

/* Asks for large pages, which spare the decoders most of their address translations. */
void jsc_prefer_large_pages(void *memory, size_t bytes);

/* Memory for free(), of a multiple of 64 bytes and aligned to that; in large pages if it fills one.
 */
void *jsc_allocate_pages(size_t bytes);

#endif
