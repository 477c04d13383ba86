#include "encodings.h"

#include <stdlib.h>

jsc_cache_key key_of_shape(const picture *p)
{
    const size_t shape[] = {p->width, p->height, p->planes};
    return jsc_cache_hash((jsc_cache_key){0}, shape, sizeof shape);
}

jsc_cache_key key_of_pixels(const picture *p)
{
    return jsc_cache_hash(key_of_shape(p), p->pixels, p->width * p->height * p->planes);
}

encoding encode_once(const jsc_cache *cache, jsc_cache_key key, encoder *encode, const picture *p,
                     double setting)
{
    encoding result = {0};
    size_t size = 0;
    key = jsc_cache_hash(key, &setting, sizeof setting);
    const void *kept = jsc_cache_get(cache, key, &size);
    if (kept) {
        encoding_append(&result, kept, size);
        jsc_cache_release(cache, kept);
        return result;
    }
    result = encode(p, setting);
    if (result.bytes)
        jsc_cache_put(cache, key, result.bytes, result.size);
    return result;
}

bool encoding_append(encoding *to, const void *bytes, size_t size)
{
    uint8_t *longer = realloc(to->bytes, jsc_max(to->size + size, 1));
    if (!longer) {
        free(to->bytes);
        *to = (encoding){0};
        return false;
    }
    memcpy(longer + to->size, bytes, size);
    *to = (encoding){longer, to->size + size};
    return true;
}
