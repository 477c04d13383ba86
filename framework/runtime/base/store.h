/* The store behind <jscsim/cache.h>: a hash table that forgets what was used least recently. */
#ifndef JSC_STORE_H
#define JSC_STORE_H

#include "support.h"

#include <jscsim/cache.h>

typedef struct jsc_store jsc_store;
jsc_store *jsc_store_new(void);
void jsc_store_free(jsc_store *store);

/* One user's part of a store. */
typedef struct {
    jsc_cache cache; /* first, so that its functions can find the rest */
    jsc_store *store;
    uint64_t owner;
    size_t limit; /* bytes that the whole store may hold */
} jsc_store_view;

jsc_store_view jsc_store_view_of(jsc_store *store, const char *owner, size_t limit);

#endif
