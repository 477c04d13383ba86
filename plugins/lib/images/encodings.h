/* Encodings that the host's cache keeps for the whole run. The points of a sweep send the same
 * images again and again, and encoding takes far longer than all else. */
#ifndef JSC_ENCODINGS_H
#define JSC_ENCODINGS_H

#include "image-codec.h"

#include <jscsim/cache.h>

/* The caller frees the bytes. They are NULL if the library has failed. */
typedef struct {
    uint8_t *bytes;
    size_t size;
} encoding;

/* It must depend on nothing but its arguments. */
typedef encoding encoder(const picture *p, double setting);

/* Names what an encoder makes of any picture of this shape; or of these very pixels. */
jsc_cache_key key_of_shape(const picture *p);
jsc_cache_key key_of_pixels(const picture *p);

/* What encode(p, setting) gives, without calling it if the cache has the result. `cache` may be
 * NULL. */
encoding encode_once(const jsc_cache *cache, jsc_cache_key key, encoder *encode, const picture *p,
                     double setting);

/* Appends to an encoding, which starts as {0}. Returns false, and empties it, if memory runs out.
 */
bool encoding_append(encoding *to, const void *bytes, size_t size);

#endif
