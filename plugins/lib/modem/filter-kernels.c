/* A symmetric FIR filter and a polyphase interpolator. */
#include "filter-kernels.h"

#include <jscsim/simd.h>

/* Each addition must wait for the one before it, so several independent sums are kept in flight. */
enum { ACCUMULATORS = 4 };
_Static_assert(FILTER_SLACK >= ACCUMULATORS * JSC_WIDTH, "the last vectors must fit in the slack");

static void symmetric(const float *taps, size_t half_length, unsigned lanes, size_t length,
                      const float *in, float *out)
{
    for (size_t at = 0; at < length * lanes; at += (size_t)ACCUMULATORS * JSC_WIDTH) {
        const float *middle = in + at + half_length * lanes;
        vf sums[ACCUMULATORS];
#pragma GCC unroll 4
        for (size_t i = 0; i < ACCUMULATORS; i++)
            sums[i] = taps[0] * vf_load(middle + i * JSC_WIDTH);
        for (size_t k = 1; k <= half_length; k++)
#pragma GCC unroll 4
            for (size_t i = 0; i < ACCUMULATORS; i++)
                sums[i] += taps[k] * (vf_load(middle + i * JSC_WIDTH - k * lanes) +
                                      vf_load(middle + i * JSC_WIDTH + k * lanes));
#pragma GCC unroll 4
        for (size_t i = 0; i < ACCUMULATORS; i++)
            vf_store(out + at + i * JSC_WIDTH, sums[i]);
    }
}

/* A vector holds JSC_WIDTH lanes of one phase or, with one lane, JSC_WIDTH phases. */
JSC_INLINE void interpolate_interval(const float *weights, size_t phases, size_t lanes,
                                     const float *in, float *out)
{
    vf samples[SINC_TAPS];
#pragma GCC unroll 12
    for (size_t k = 0; k < SINC_TAPS; k++)
        samples[k] = lanes == 1 ? vf_all(in[k]) : vf_load(in + k * lanes);
    for (size_t p = 0; p < phases; p += (JSC_WIDTH + lanes - 1) / lanes) {
        vf sum = vf_all(0);
#pragma GCC unroll 12
        for (size_t k = 0; k < SINC_TAPS; k++) {
            const float *weight = weights + k * phases + p;
            sum += samples[k] * (lanes == 1 ? vf_load(weight) : vf_all(*weight));
        }
        vf_store(out + p * lanes, sum);
    }
}

static void interpolate(const float *weights, size_t phases, unsigned lanes, size_t length,
                        const float *in, float *out)
{
    for (size_t t = 0; t < length; t++, in += lanes, out += phases * lanes)
        if (lanes == 1)
            interpolate_interval(weights, phases, 1, in, out);
        else
            for (size_t lane = 0; lane < JSC_LANES; lane += JSC_WIDTH)
                interpolate_interval(weights, phases, JSC_LANES, in + lane, out + lane);
}

JSC_KERNEL_TABLE(filter_kernels) = {symmetric, interpolate};
