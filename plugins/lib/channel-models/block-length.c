#include "block-length.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *read_block_length(jsc_host *host, const char *key, const char *text, double *length)
{
    *length = INFINITY;
    if (!strcmp(text, "frame"))
        return NULL;
    char *end = NULL;
    *length = strtod(text, &end);
    if (*end || !isfinite(*length) || *length < 1 || *length != floor(*length))
        return jsc_fail(host, key, "`%s` is neither a whole number from 1 up, nor `frame`", text);
    return NULL;
}
