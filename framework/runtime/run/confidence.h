/* Ratios of sums over frames, and their 95% confidence intervals. Frames are the independent units.
 */
#ifndef JSC_CONFIDENCE_H
#define JSC_CONFIDENCE_H

#include "framework/runtime/base/support.h"

/* Sums of each frame's numerator a and denominator b, and of the products of their deviations from
 * their means. For JSC_MAXIMUM, `a` is the largest numerator. */
typedef struct {
    double a, b, aa, ab, bb;
    double worst; /* the largest errors of one frame: its b for JSC_DECIBELS, and else its a */
    double last_a, last_b; /* of the latest frame */
} jsc_sums;

/* `frames` counts this frame too. */
void jsc_sums_add(jsc_sums *sums, jsc_style style, double frames, double a, double b);
/* For a set, whose independent units are its passes: `last_a` and `last_b` are those of the pass so
 * far. `frames` counts this frame too, and a pass has `images` of them. */
void jsc_sums_add_image(jsc_sums *sums, jsc_style style, uint64_t frames, uint64_t images, double a,
                        double b);

/* NAN stands for a value or a limit that the frames do not give. */
typedef struct {
    double value, low, high;
} jsc_estimate;

/* Here `frames` is what they are worth in frames of equal length, which makes the variance
 * unbiased. */
#define JSC_FEWEST_FRAMES 1.5
jsc_estimate jsc_sums_estimate(const jsc_sums *sums, jsc_style style, double frames);

/* The sum that errors add to, and its variance as far as the frames show it. */
double jsc_sums_errors(const jsc_sums *sums, jsc_style style);
double jsc_sums_variance(const jsc_sums *sums, jsc_style style, double frames);

/* How far above a sum of this variance its mean may lie, if one event can add `size` to it. */
double jsc_room_for_event(double variance, double size);

#endif
