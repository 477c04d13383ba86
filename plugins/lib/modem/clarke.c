/* The filtered-noise method. A filter at the rate of the channel uses would be very long for slow
 * fading, so the I and Q parts are each made in three steps:
 *
 *     1. White Gaussian noise passes through the Doppler filter, whose response is the square root
 *        of the Doppler spectrum, at a low rate: four to eight samples a Doppler period, or one a
 *        use if the fading is faster than that.
 *     2. A polyphase windowed-sinc interpolator raises the rate by the factor `phases`.
 *     3. For very slow fading, linear interpolation raises it by the factor `stretch`.
 */
#include "clarke.h"

#include "filter-kernels.h"

#include <jscsim/toolkit.h>

#include <assert.h>
#include <gsl/gsl_fft_halfcomplex.h>
#include <gsl/gsl_fft_real.h>
#include <gsl/gsl_sf_bessel.h>
#include <math.h>

enum {
    /* The standard deviation of the taper on the autocorrelation, in Doppler periods. At a lag of
     * ten periods it takes off 1.2%. A wider taper needs a longer filter. */
    TAPER_PERIODS = 64,
    /* The taper's deviation is at most about 512 samples, so half of this holds eight of them. */
    FFT_SIZE = 8192,
    /* Bounds the interpolator's table. Samples are then so dense that linear interpolation between
     * them errs by a few parts in a million. */
    MOST_PHASES = 512
};

struct clarke_generator {
    size_t half_length; /* the Doppler filter has 2 * half_length + 1 taps */
    float *taps;        /* [0 .. half_length], from the middle outwards */
    size_t phases;      /* the factor of the sinc interpolation */
    float *weights;     /* [SINC_TAPS][phase] */
    size_t stretch;     /* the factor of the linear interpolation */
};

/* `doppler` is relative to the low rate. Clarke's spectrum is infinite at the largest Doppler
 * shift, which no finite filter can match, so the autocorrelation is first multiplied by a wide
 * Gaussian taper. */
static void design_doppler_filter(jsc_host *host, clarke_generator *clarke, double doppler)
{
    double deviation = TAPER_PERIODS / doppler;
    double *values = JSC_NEW(host, double, FFT_SIZE);
    for (size_t k = 0; k <= FFT_SIZE / 2; k++)
        values[k] = values[(FFT_SIZE - k) % FFT_SIZE] =
            gsl_sf_bessel_J0(2 * M_PI * doppler * (double)k) *
            exp(-pow((double)k / deviation, 2) / 2);
    gsl_fft_real_radix2_transform(values, 1, FFT_SIZE);
    for (size_t k = 0; k < FFT_SIZE; k++)
        values[k] = k <= FFT_SIZE / 2 ? sqrt(fmax(0, values[k])) : 0;
    gsl_fft_halfcomplex_radix2_inverse(values, 1, FFT_SIZE);

    /* The taps die out about as exp(-(k / deviation)^2), so two deviations hold nearly all of
     * their energy. They are scaled to a power of 1/2, that of one axis. */
    double power = 0;
    clarke->half_length = (size_t)(2 * deviation);
    assert(clarke->half_length < FFT_SIZE / 2);
    clarke->taps = JSC_NEW(host, float, clarke->half_length + 1);
    for (size_t k = 0; k <= clarke->half_length; k++)
        power += (k ? 2 : 1) * values[k] * values[k];
    for (size_t k = 0; k <= clarke->half_length; k++)
        clarke->taps[k] = (float)(values[k] / sqrt(2 * power));
    jsc_free(host, values);
}

/* A sinc under a Kaiser window. The process fills at most half of the band, which leaves a wide
 * transition band; with beta = 9 the images are about 90 dB down. */
static void design_interpolator(jsc_host *host, clarke_generator *clarke)
{
    const double beta = 9;
    const double half = SINC_TAPS / 2.0;
    clarke->weights = JSC_NEW(host, float, SINC_TAPS * clarke->phases + FILTER_SLACK);
    for (size_t k = 0; k < SINC_TAPS; k++)
        for (size_t phase = 0; phase < clarke->phases; phase++) {
            double x = (double)k + 1 - half - (double)phase / (double)clarke->phases;
            double window = gsl_sf_bessel_I0(beta * sqrt(1 - x * x / (half * half)));
            clarke->weights[k * clarke->phases + phase] =
                (float)(gsl_sf_bessel_j0(M_PI * fabs(x)) * window / gsl_sf_bessel_I0(beta));
        }
}

const clarke_generator *clarke_design(jsc_host *host, double doppler)
{
    assert(doppler > 0 && doppler <= 0.5);
    clarke_generator *clarke = JSC_NEW(host, clarke_generator, 1);
    size_t spacing = jsc_max(1, (size_t)(0.25 / doppler)); /* uses in a quarter of a period */
    clarke->stretch = (spacing + MOST_PHASES - 1) / MOST_PHASES;
    clarke->phases = spacing / clarke->stretch;
    assert(clarke->phases >= 1 && clarke->phases <= MOST_PHASES);
    design_doppler_filter(host, clarke, doppler * (double)(clarke->phases * clarke->stretch));
    design_interpolator(host, clarke);
    return clarke;
}

typedef struct {
    size_t intervals; /* between low-rate samples, enough to cover the frame */
    size_t filtered_count, white_count;
    float *white, *filtered, *axes[2];
} workspace;

/* Lays the buffers out in `memory`, and returns their size. With NULL it only measures. */
static size_t lay_out(const clarke_generator *clarke, size_t length, unsigned lanes, void *memory,
                      workspace *w)
{
    jsc_carver carver = {memory, 0};
    w->intervals = (length / clarke->stretch + 1) / clarke->phases + 1;
    w->filtered_count = w->intervals + SINC_TAPS - 1;
    w->white_count = w->filtered_count + 2 * clarke->half_length;
    size_t room = jsc_max(length, w->intervals * clarke->phases);
    w->white = jsc_carve(&carver, w->white_count * lanes + FILTER_SLACK, sizeof(float));
    w->filtered = jsc_carve(&carver, w->filtered_count * lanes + FILTER_SLACK, sizeof(float));
    for (int axis = 0; axis < 2; axis++)
        w->axes[axis] = jsc_carve(&carver, room * lanes + FILTER_SLACK, sizeof(float));
    return carver.used;
}

size_t clarke_scratch(const clarke_generator *clarke, size_t length, unsigned lanes)
{
    workspace w;
    return lay_out(clarke, length, lanes, NULL, &w);
}

/* Linear interpolation in place. It runs backwards, since use t reads no sample after position
 * t. */
JSC_INLINE void interpolate_linearly_body(unsigned lanes, size_t length, size_t stretch,
                                          float *values)
{
    for (size_t t = length; t-- > 1;) {
        const float *from = values + t / stretch * lanes;
        float fraction = (float)(t % stretch) / (float)stretch;
#pragma omp simd
        for (size_t lane = 0; lane < lanes; lane++)
            values[t * lanes + lane] = from[lane] + fraction * (from[lanes + lane] - from[lane]);
    }
}
JSC_VECTORISE(interpolate_linearly, (unsigned lanes, size_t length, size_t stretch, float *values),
              length, stretch, values)

complex_gains clarke_gains(const clarke_generator *clarke, jsc_stream *stream, size_t length,
                           void *scratch)
{
    const filter_kernels *kernels = JSC_KERNELS(filter_kernels, JSC_LANES);
    unsigned lanes = stream->lanes;
    workspace w;
    lay_out(clarke, length, lanes, scratch, &w);
    memset(w.white + w.white_count * lanes, 0, FILTER_SLACK * sizeof(float));
    for (int axis = 0; axis < 2; axis++) {
        jsc_random_gaussians(stream, w.white_count, w.white);
        kernels->symmetric(clarke->taps, clarke->half_length, lanes, w.filtered_count, w.white,
                           w.filtered);
        kernels->interpolate(clarke->weights, clarke->phases, lanes, w.intervals, w.filtered,
                             w.axes[axis]);
        if (clarke->stretch > 1)
            interpolate_linearly(lanes, length, clarke->stretch, w.axes[axis]);
    }
    return (complex_gains){w.axes[0], w.axes[1]};
}

JSC_INLINE void magnitudes_body(unsigned lanes, size_t length, float *x, const float *y)
{
#pragma omp simd
    for (size_t i = 0; i < length * lanes; i++)
        x[i] = sqrtf(x[i] * x[i] + y[i] * y[i]);
}
JSC_VECTORISE(magnitudes, (unsigned lanes, size_t length, float *x, const float *y), length, x, y)

float *clarke_fades(const clarke_generator *clarke, jsc_stream *stream, size_t length,
                    void *scratch)
{
    complex_gains gains = clarke_gains(clarke, stream, length, scratch);
    magnitudes(stream->lanes, length, gains.in_phase, gains.quadrature);
    return gains.in_phase;
}
