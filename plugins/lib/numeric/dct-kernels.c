/* A fast DCT made of rotations and butterflies alone, so that rounding errors stay small at any
 * size. Without their scale factors, the transforms of n values are
 *
 *     DCT-II:  X[k] = sum of x[j] cos(pi (2 j + 1) k / (2 n)),   whose transpose is the DCT-III
 *     DCT-IV:  X[k] = sum of x[j] cos(pi (2 j + 1) (2 k + 1) / (4 n))
 *
 * For n = 2 m, with x'[j] = x[n - 1 - j], each splits into two of length m:
 *
 *     DCT-II:  the even X are the DCT-II of x + x', and the odd X are the DCT-IV of x - x'.
 *     DCT-IV:  with t = pi (2 j + 1) / (4 n), let A be the DCT-II of x cos t + x' sin t, and B that
 *              of (-1)^j (x' cos t - x sin t). Then X[2 k] = A[k] + B[m - k] and
 *              X[2 k - 1] = A[k] - B[m - k], where A[m] = B[m] = 0.
 *
 * An odd length is summed as it is defined.
 *
 * Plonka and Tasche, "Fast and numerically stable algorithms for discrete cosine transforms". */
#include "dct-kernels.h"

#include <jscsim/simd.h>

/* A transform of `n` values, for which cos(pi i / (4 n)) is cosines[i * step]. */
typedef struct {
    const float *cosines;
    size_t n, step;
} level;

JSC_INLINE level halved(level whole)
{
    return (level){whole.cosines, whole.n / 2, whole.step * 2};
}

/* The sum of x[j] cos(pi (first + j * increment) / (4 n)); both are less than 8 n. */
JSC_INLINE vf sum_directly(const level *at, const vf *x, size_t first, size_t increment)
{
    vf sum = vf_all(0);
    for (size_t j = 0, angle = first; j < at->n; j++) {
        sum += x[j] * at->cosines[angle * at->step];
        angle += increment;
        angle -= angle >= 8 * at->n ? 8 * at->n : 0;
    }
    return sum;
}

/* Each of these transforms `x` in place, and overwrites as many values of `spare`. They recurse to
 * a depth of log2(size). NOLINTBEGIN(misc-no-recursion) */
static void dct2(const level *at, vf *x, vf *spare);

static void dct4(const level *at, vf *x, vf *spare)
{
    size_t n = at->n;
    if (n % 2) {
        for (size_t k = 0; k < n; k++)
            spare[k] = sum_directly(at, x, 2 * k + 1, 4 * k + 2);
        for (size_t k = 0; k < n; k++)
            x[k] = spare[k];
        return;
    }
    level half = halved(*at);
    vf *a = spare;
    vf *b = spare + half.n;
    for (size_t j = 0; j < half.n; j++) {
        float cosine = at->cosines[(2 * j + 1) * at->step];
        float sine = at->cosines[(2 * n - 2 * j - 1) * at->step];
        vf turned = x[n - 1 - j] * cosine - x[j] * sine;
        a[j] = x[j] * cosine + x[n - 1 - j] * sine;
        b[j] = j % 2 ? -turned : turned;
    }
    if (half.n > 1) {
        dct2(&half, a, x);
        dct2(&half, b, x);
    }
    x[0] = a[0];
    for (size_t k = 1; k < half.n; k++) {
        x[2 * k] = a[k] + b[half.n - k];
        x[2 * k - 1] = a[k] - b[half.n - k];
    }
    x[n - 1] = -b[0];
}

static void dct2(const level *at, vf *x, vf *spare)
{
    size_t n = at->n;
    if (n == 2) { /* most calls end here, so it is written out */
        vf difference = x[0] - x[1];
        x[0] += x[1];
        x[1] = difference * at->cosines[2 * at->step];
        return;
    }
    if (n % 2) {
        for (size_t k = 0; k < n; k++)
            spare[k] = sum_directly(at, x, 2 * k, 4 * k);
        memcpy(x, spare, n * sizeof *x);
        return;
    }
    level half = halved(*at);
    for (size_t j = 0; j < half.n; j++) {
        spare[j] = x[j] + x[n - 1 - j];
        spare[half.n + j] = x[j] - x[n - 1 - j];
    }
    dct2(&half, spare, x);
    dct4(&half, spare + half.n, x);
    for (size_t k = 0; k < half.n; k++) {
        x[2 * k] = spare[k];
        x[2 * k + 1] = spare[half.n + k];
    }
}

/* The steps of dct2(), transposed and in reverse order. The DCT-IV is its own transpose. */
static void dct3(const level *at, vf *x, vf *spare)
{
    size_t n = at->n;
    if (n % 2) {
        for (size_t j = 0; j < n; j++)
            spare[j] = sum_directly(at, x, 0, 4 * j + 2);
        memcpy(x, spare, n * sizeof *x);
        return;
    }
    level half = halved(*at);
    for (size_t k = 0; k < half.n; k++) {
        spare[k] = x[2 * k];
        spare[half.n + k] = x[2 * k + 1];
    }
    dct3(&half, spare, x);
    dct4(&half, spare + half.n, x);
    for (size_t j = 0; j < half.n; j++) {
        x[j] = spare[j] + spare[half.n + j];
        x[n - 1 - j] = spare[j] - spare[half.n + j];
    }
}
/* NOLINTEND(misc-no-recursion) */

static void forward(const float *cosines, size_t size, float *values, size_t stride, void *scratch)
{
    const float scales[] = {sqrtf(1 / (float)size), sqrtf(2 / (float)size)};
    vf *line = scratch;
    for (size_t lane = 0; lane < JSC_LANES; lane += JSC_WIDTH) {
        for (size_t j = 0; j < size; j++)
            line[j] = vf_load(values + j * stride + lane);
        dct2(&(level){cosines, size, 1}, line, line + size);
        for (size_t k = 0; k < size; k++)
            vf_store(values + k * stride + lane, line[k] * scales[k > 0]);
    }
}

static void inverse(const float *cosines, size_t size, float *values, size_t stride, void *scratch)
{
    const float scales[] = {sqrtf(1 / (float)size), sqrtf(2 / (float)size)};
    vf *line = scratch;
    for (size_t lane = 0; lane < JSC_LANES; lane += JSC_WIDTH) {
        for (size_t k = 0; k < size; k++)
            line[k] = vf_load(values + k * stride + lane) * scales[k > 0];
        dct3(&(level){cosines, size, 1}, line, line + size);
        for (size_t j = 0; j < size; j++)
            vf_store(values + j * stride + lane, line[j]);
    }
}

JSC_KERNEL_TABLE(dct_kernels) = {forward, inverse};
