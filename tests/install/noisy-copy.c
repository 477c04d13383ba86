/* A user's real source whose receiver has a noisy copy of each sample. With -DSIGN the copy is only
 * a sign, declared as release 1.1 allowed. Otherwise it is a real value with Laplacian noise, whose
 * model claims the scale CLAIMED; the true one is 0.2. */
#include <jscsim/side-information.h>
#include <jscsim/toolkit.h>

#include <math.h>

#ifndef CLAIMED
#define CLAIMED 0.2
#endif
#ifndef SIGN
#define SIGN 0
#endif

static double log_density(const void *self, double x, double y)
{
    (void)self;
    return -fabs(y - x) / CLAIMED - log(2 * CLAIMED);
}

static const char *design(void *self, jsc_host *host)
{
    static const jsc_source_model model = {.independent = true, .side_alphabet = 2 * SIGN};
    static const jsc_side_channel copy = {.log_density = log_density};
    (void)self;
    jsc_publish(host, JSC_SOURCE_MODEL, &model);
    return SIGN ? NULL : jsc_publish_side_channel(host, &copy);
}

static void generate(const void *self, jsc_work *work, jsc_signal *samples, jsc_signal *side)
{
    (void)self;
    for (size_t t = 0; t < samples->length; t++) {
        double x = jsc_random_gaussian(work->stream);
        double noise = 0.2 * log(1 - jsc_random_uniform(work->stream));
        double y = x + (jsc_random_below(work->stream, 2) ? noise : -noise);
        samples->reals[t] = (float)x;
        if (SIGN)
            side->symbols[t] = y > 0;
        else
            side->reals[t] = (float)y;
    }
}

JSC_PLUGIN(.kind = JSC_SOURCE, .name = "noisy-copy", .summary = "Gaussian, with side information",
           .design = design, .generate = generate);
