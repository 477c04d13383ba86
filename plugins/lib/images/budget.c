#include "budget.h"

#include <math.h>

const char *budget_check_keys(jsc_host *host, double bits, double bpp)
{
    if (isnan(bits) && isnan(bpp))
        return jsc_fail(host, NULL,
                        "it needs a budget: set `bits`, or `bpp` (bits per pixel) for an image, "
                        "or let `[run] rate` choose it");
    if (!isnan(bits) && !isnan(bpp))
        return jsc_fail(host, "bpp",
                        "`bits` and `bpp` both set the budget; keep one of them (`bits = none` "
                        "unsets the other), or neither with `[run] rate`");
    return NULL;
}

const char *budget_per_sample(jsc_host *host, double bpp, double most, double *bits)
{
    if (isnan(bpp))
        return NULL;
    const jsc_image_shape *shape = jsc_model(host, JSC_SOURCE, 0, JSC_IMAGE_SHAPE);
    if (!shape)
        return jsc_fail(host, "bpp", "%s gives no image, and so has no pixels; set `bits` instead",
                        jsc_stage_name(host, JSC_SOURCE, 0));
    *bits = bpp / shape->planes;
    if (*bits > most)
        return jsc_fail(host, "bpp", "it may be up to %g for this image, or %g bits per sample",
                        most * shape->planes, most);
    return NULL;
}
