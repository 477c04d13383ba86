/* Checking and measuring the model of real-valued side information. */
#include <jscsim/helpers.h>
#include <jscsim/side-information.h>

#include <math.h>

const char *jsc_publish_side_channel(jsc_host *host, const jsc_side_channel *model)
{
    if (!model->log_density &&
        !(isfinite(model->gain) && isfinite(model->noise) && model->noise > 0))
        return jsc_fail(host, NULL,
                        "its side information needs a finite `gain` and a `noise` above 0, or a "
                        "`log_density`");
    jsc_publish(host, JSC_SIDE_CHANNEL, model);
    return NULL;
}

void jsc_note_unused_side(jsc_host *host, const char *reason)
{
    const jsc_source_model *source = jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL);
    if ((source && source->side_alphabet) || jsc_model(host, JSC_SOURCE, 0, JSC_SIDE_CHANNEL))
        jsc_note(host, "the side information of %s is not used: %s",
                 jsc_stage_name(host, JSC_SOURCE, 0), reason);
}

typedef struct {
    const jsc_side_channel *model;
    jsc_signal samples, side;
    bool discrete;
} pairs;

/* The Bhattacharyya coefficient of the likelihood and a shifted copy of it; for a Gaussian that is
 * shifted by d deviations it is exp(-d^2 / 8). It is 1 less the squared Hellinger distance, which
 * is estimated from the training pairs where the shift lowers the likelihood: those terms are
 * bounded, and by symmetry they make half of it. */
static double overlap(const pairs *p, double dx, double dy)
{
    double distance = 0;
    for (size_t t = 0; t < p->samples.length; t++) {
        double x = p->discrete ? (double)p->samples.symbols[t] : p->samples.reals[t];
        double y = p->side.reals[t];
        double sign = t % 2 ? 1 : -1;
        double change = jsc_side_log_likelihood(p->model, x + sign * dx, y + sign * dy) -
                        jsc_side_log_likelihood(p->model, x, y);
        distance += change < 0 ? pow(expm1(change / 2), 2) : 0;
    }
    return 1 - distance / (double)p->samples.length;
}

/* Doubles the shift in the direction (dx, dy) for as long as the overlap stays that large. */
static double width_along(const pairs *p, double dx, double dy)
{
    enum { OCTAVES = 60 };
    for (int octave = -OCTAVES; octave < OCTAVES; octave++)
        if (overlap(p, ldexp(dx, octave + 1), ldexp(dy, octave + 1)) < exp(-1.0 / 8))
            return ldexp(1, octave);
    return INFINITY;
}

jsc_side_widths jsc_side_widths_of(jsc_host *host)
{
    enum { PAIRS = 512 };
    const jsc_source_model *source = jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL);
    const jsc_side_training *training = jsc_model(host, JSC_SOURCE, 0, JSC_SIDE_TRAINING);
    pairs p = {jsc_model(host, JSC_SOURCE, 0, JSC_SIDE_CHANNEL),
               .discrete = source && source->alphabet};
    if (!p.model->log_density)
        return (jsc_side_widths){sqrt(p.model->noise) / fabs(p.model->gain), sqrt(p.model->noise)};
    training->draw(host, PAIRS, &p.samples, &p.side);
    p.samples.length = jsc_min(p.samples.length, PAIRS);
    jsc_side_widths widths = {p.discrete ? 1 : width_along(&p, 1, 0), width_along(&p, 0, 1)};
    jsc_free(host, p.samples.reals);
    jsc_free(host, p.side.reals);
    return widths;
}
