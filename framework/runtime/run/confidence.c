#include "confidence.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

static const double TAIL = 0.025;
/* Below this many, Student's t makes the interval of a count of frames far wider than it need be.
 */
enum { FEW_FRAMES = 30 };

static void add_scatter(jsc_sums *sums, double weight, double from_a, double from_b)
{
    sums->aa += weight * from_a * from_a;
    sums->ab += weight * from_a * from_b;
    sums->bb += weight * from_b * from_b;
}

/* Welford's update, which does not cancel when the frames are nearly alike. */
void jsc_sums_add(jsc_sums *sums, jsc_style style, double frames, double a, double b)
{
    if (style == JSC_MAXIMUM) {
        sums->a = frames > 1 ? fmax(sums->a, a) : a;
        return;
    }
    if (frames > 1)
        add_scatter(sums, (frames - 1) / frames, a - sums->a / (frames - 1),
                    b - sums->b / (frames - 1));
    sums->worst = fmax(sums->worst, style == JSC_DECIBELS ? b : a);
    sums->last_a = a;
    sums->last_b = b;
    sums->a += a;
    sums->b += b;
}

void jsc_sums_add_image(jsc_sums *sums, jsc_style style, uint64_t frames, uint64_t images, double a,
                        double b)
{
    if (style == JSC_MAXIMUM) {
        jsc_sums_add(sums, style, (double)frames, a, b);
        return;
    }
    bool continues = (frames - 1) % images;
    sums->last_a = a + (continues ? sums->last_a : 0);
    sums->last_b = b + (continues ? sums->last_b : 0);
    sums->worst = fmax(sums->worst, style == JSC_DECIBELS ? b : a);
    sums->a += a;
    sums->b += b;
    if (frames % images || frames == images)
        return;
    double passes = (double)frames / (double)images;
    add_scatter(sums, passes / (passes - 1), sums->last_a - sums->a / passes,
                sums->last_b - sums->b / passes);
}

/* The quantile of a gamma distribution of unit mean, at `sigmas` (Wilson and Hilferty). */
static double gamma_quantile(double shape, double sigmas)
{
    double root = fmax(0, 1 - 1 / (9 * shape) + sigmas / (3 * sqrt(shape)));
    return root * root * root;
}

/* Events come in bursts, so their count is matched to a Poisson count with the same relative
 * variance, whose interval is lopsided as it should be when there are few. */
static jsc_estimate proportion(double share, double variance, double trials, double frames,
                               double sigmas, bool bursts)
{
    bool common = share > 0.5;
    double rare = common ? 1 - share : share;
    /* With no event, a frame's share is still at most 1 with the chance that a frame has any. */
    double low = 0;
    double high = -expm1(log(TAIL) / frames);
    if (rare > 0) {
        double shape = variance > 0 ? rare * rare / variance : rare * trials;
        low = rare * gamma_quantile(shape, -sigmas);
        /* A few bursts also say little of how large a burst can be. */
        if (bursts)
            sigmas = fmax(sigmas, gsl_cdf_tdist_Qinv(TAIL, fmin(1e6, fmax(2, 2 * shape))));
        high = fmin(1, rare * (shape + 1) / shape * gamma_quantile(shape + 1, sigmas));
    }
    return common ? (jsc_estimate){share, 1 - high, 1 - low} : (jsc_estimate){share, low, high};
}

/* Clopper and Pearson, "The use of confidence or fiducial limits illustrated in the case of the
 * binomial": the exact interval of `events` among independent trials, neither none nor all. */
static jsc_estimate binomial(double events, double trials)
{
    return (jsc_estimate){events / trials, gsl_cdf_beta_Pinv(TAIL, events, trials - events + 1),
                          gsl_cdf_beta_Qinv(TAIL, events + 1, trials - events)};
}

double jsc_sums_errors(const jsc_sums *sums, jsc_style style)
{
    return style == JSC_DECIBELS ? sums->b : sums->a;
}

/* The delta method: the variance of the sum of a - ratio * b. */
static double residual_variance(const jsc_sums *sums, double frames)
{
    double ratio = sums->a / sums->b;
    double spread = fmax(0, sums->aa - 2 * ratio * sums->ab + ratio * ratio * sums->bb);
    return spread * frames / (frames - 1);
}

double jsc_sums_variance(const jsc_sums *sums, jsc_style style, double frames)
{
    double scale = style == JSC_DECIBELS ? sums->b / sums->a : 1;
    return residual_variance(sums, frames) * scale * scale;
}

/* After Fay and Feuer, "Confidence intervals for directly standardized rates: a method based on the
 * gamma distribution": one more event is added to those seen, and the variance is taken to come
 * from events of that size. With none seen this is Poisson's limit, 3.7 events. */
double jsc_room_for_event(double variance, double size)
{
    double events = 1 + variance / (size * size);
    return size * (1 + events * (gamma_quantile(events, gsl_cdf_ugaussian_Qinv(TAIL)) - 1));
}

jsc_estimate jsc_sums_estimate(const jsc_sums *sums, jsc_style style, double frames)
{
    if (style == JSC_MAXIMUM || frames < 1)
        return (jsc_estimate){frames < 1 ? NAN : sums->a, NAN, NAN};
    double ratio = sums->a / sums->b;
    jsc_estimate alone = {style == JSC_DECIBELS ? 10 * log10(ratio) : ratio, NAN, NAN};
    bool events = style == JSC_PROPORTION || style == JSC_FRAME_ERRORS;
    if (events && (ratio == 0 || ratio == 1))
        return proportion(ratio, 0, sums->b, frames, 0, false);
    if (style == JSC_FRAME_ERRORS && sums->b < FEW_FRAMES && ratio > 0 && ratio < 1)
        return binomial(sums->a, sums->b);
    /* A mean over events, such as their length, rests only on the frames that had any. */
    double bearing = sums->b * sums->b / (sums->bb + sums->b * sums->b / frames);
    if (style == JSC_MEAN && bearing < 0.75 * frames)
        frames = bearing;
    if (frames < JSC_FEWEST_FRAMES || !isfinite(alone.value))
        return alone;
    double variance = residual_variance(sums, frames) / (sums->b * sums->b);
    double sigmas = gsl_cdf_tdist_Qinv(TAIL, fmin(fmax(frames - 1, 1), 1e6));
    if (events)
        return proportion(ratio, variance, sums->b, frames, sigmas, style == JSC_PROPORTION);
    double half = sigmas * sqrt(variance);
    if (style == JSC_DECIBELS)
        half *= 10 / log(10) / ratio;
    return (jsc_estimate){alone.value, alone.value - half, alone.value + half};
}
