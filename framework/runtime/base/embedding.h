/* Keeping the state of a program that embeds libjscsim out of its results, and ours out of it. */
#ifndef JSC_EMBEDDING_H
#define JSC_EMBEDDING_H

#include "support.h"

#include <locale.h>

/* Puts this thread into the C locale until the end of the block. Every public function that reads
 * or writes text starts with it: the host's locale may have a decimal comma, or a capital I whose
 * small letter is not i. */
#define JSC_USE_C_LOCALE() \
    __attribute__((cleanup(jsc_restore_locale), unused)) locale_t host_locale = jsc_use_c_locale()
locale_t jsc_use_c_locale(void);
void jsc_restore_locale(const locale_t *earlier);

/* Calls `work` on a new thread, in the C locale, and waits.
 *
 * libgomp keeps a pool of workers for each thread that starts a parallel region. A child of fork()
 * inherits the pool without its workers, and would wait for them for ever. A new thread has no such
 * pool, and leaves none behind. So whatever designs or runs a chain for a host goes through here.
 * Meanwhile the caller's thread calls `attend`, twenty times per second. False if no thread can be
 * started. */
bool jsc_call_on_own_thread(void (*work)(void *context), void (*attend)(void *context),
                            void *context, jsc_error *error);

/* Whether the calling thread has enough of its stack left to pass frames through a chain. */
bool jsc_stack_is_large(void);

#endif
