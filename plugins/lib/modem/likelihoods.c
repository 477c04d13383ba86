/* The likelihoods of an unquantized output. The Gaussian density is exp(-snr |r - a s|^2), so
 *
 *     ln p(r | s, a) = snr a (2 <r, s> - a |s|^2) + a term without s
 *
 * All points of PSK have the same energy, which leaves only the correlation <r, s>. For square QAM
 * it is a sum of one term for each axis. */
#include "likelihoods.h"

#include <math.h>
#include <string.h>

/* Scaled so that the likeliest point has likelihood 1, which prevents overflow. */
double modem_likelihood(const void *self, const jsc_use *use)
{
    const modem_channel *modem = self;
    const constellation *signals = &modem->signals;
    double fade = modem->paths ? use->values[signals->axes] : 1;
    double weight = 2 * modem->snr * fade;
    double own = 0;
    double best = -INFINITY;
    for (unsigned x = 0; x < signals->points; x++) {
        double metric = weight * fade * (1.0 - signals->energies[x]) / 2;
        for (unsigned axis = 0; axis < signals->axes; axis++)
            metric += weight * use->values[axis] * signals->coordinates[axis][x];
        own = x == use->sent[0] ? metric : own;
        best = fmax(best, metric);
    }
    return exp(own - best);
}

/* The log-likelihood of every PSK point, into out[use][label][lane]. */
JSC_INLINE void correlate_body(unsigned lanes, const modem_channel *modem, size_t count,
                               const float *in, float *out)
{
    const size_t points = modem->signals.points;
    const size_t axes = modem->signals.axes;
    const size_t width = modem->model.output.width;
    const float gain = (float)(2 * modem->snr);
    for (size_t t = 0; t < count; t++, in += width * lanes) {
        float in_phase[JSC_LANES];
        float quadrature[JSC_LANES];
        /* To keep the loop free of branches, these are read even without fading or a Q axis. They
         * then point at the I axis, and are ignored or multiplied by 0. */
        const float *fades = in + (width - 1) * lanes;
        const float *second = in + (axes - 1) * lanes;
#pragma omp simd
        for (size_t lane = 0; lane < lanes; lane++) {
            float faded = gain * fades[lane];
            float weight = width > axes ? faded : gain;
            in_phase[lane] = weight * in[lane];
            quadrature[lane] = weight * second[lane];
        }
        for (size_t x = 0; x < points; x++, out += lanes) {
            float cosine = modem->signals.coordinates[0][x];
            float sine = modem->signals.coordinates[1][x];
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++)
                out[lane] = in_phase[lane] * cosine + quadrature[lane] * sine;
        }
    }
}
JSC_VECTORISE(correlate,
              (unsigned lanes, const modem_channel *modem, size_t count, const float *in,
               float *out),
              modem, count, in, out)

/* The same for QAM. */
JSC_INLINE void add_axes_body(unsigned lanes, const modem_channel *modem, size_t count,
                              const float *in, float *out)
{
    const constellation *qam = &modem->signals;
    const size_t width = modem->model.output.width;
    const float snr = (float)modem->snr;
    float fades[JSC_LANES];
    for (size_t lane = 0; lane < lanes; lane++)
        fades[lane] = 1;
    for (size_t t = 0; t < count; t++, in += width * lanes) {
        float terms[2][MOST_LEVELS][JSC_LANES];
        if (modem->paths)
            memcpy(fades, in + (width - 1) * lanes, lanes * sizeof *fades);
        for (size_t axis = 0; axis < 2; axis++)
            for (size_t level = 0; level < qam->levels; level++) {
                float amplitude = (float)qam->amplitudes[level];
#pragma omp simd
                for (size_t lane = 0; lane < lanes; lane++) {
                    float faded = fades[lane] * amplitude;
                    terms[axis][level][lane] = snr * faded * (2 * in[axis * lanes + lane] - faded);
                }
            }
        for (size_t x = 0; x < qam->points; x++, out += lanes) {
            const float *in_phase = terms[0][qam->level_of[0][x]];
            const float *quadrature = terms[1][qam->level_of[1][x]];
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++)
                out[lane] = in_phase[lane] + quadrature[lane];
        }
    }
}
JSC_VECTORISE(add_axes,
              (unsigned lanes, const modem_channel *modem, size_t count, const float *in,
               float *out),
              modem, count, in, out)

void modem_log_likelihoods(const void *self, const jsc_signal *received, size_t first, size_t count,
                           float *out)
{
    const modem_channel *modem = self;
    const float *in = received->reals + first * modem->model.output.width * received->lanes;
    if (modem->signals.levels)
        add_axes(received->lanes, modem, count, in, out);
    else
        correlate(received->lanes, modem, count, in, out);
}
