/* Reverse water-filling (Berger, "Rate Distortion Theory"). The spectrum is
 *
 *     S(w) = var(u) / |P(w)|^2,  with P(w) = 1 - sum of a[k] exp(-i k w)
 *
 * and for a water level theta, with means over w from 0 to pi,
 *
 *     D = mean of min(theta, S(w)),  R = mean of max(0, log2(S(w) / theta) / 2)
 *
 * Once theta is below the whole spectrum, D = var(u) 2^(-2R).
 *
 * A pole near the unit circle makes a peak as narrow as its distance from it, and that peak may
 * hold nearly all the variance. So the quadrature's panels shrink in proportion as a pole comes
 * near. */
#include "water-filling.h"

#include <complex.h>
#include <math.h>

/* A panel's width, over the distance to the nearest pole. The error is mostly from the panels that
 * the water level cuts, and goes with the square of this. */
static const double PANEL_SHARE = 1.0 / 32;
/* Two steps of a double near pi, so that every panel makes progress. */
static const double NARROWEST_PANEL = 1e-15;

typedef struct {
    double value, slope, curvature; /* the moduli of a polynomial and of two derivatives */
} response;

/* Horner's rule for z^p - a[1] z^(p-1) - ... - a[p] at z = exp(i w), where its modulus is |P|. */
static response response_at(const all_pole *process, double w)
{
    const double *a = all_pole_predictor(process, process->order);
    double complex z = cexp(I * w);
    double complex value = 1;
    double complex slope = 0;
    double complex curvature = 0;
    for (size_t k = 0; k < process->order; k++) {
        curvature = curvature * z + 2 * slope;
        slope = slope * z + value;
        value = value * z - a[k];
    }
    return (response){cabs(value), cabs(slope), cabs(curvature)};
}

/* Over the value, the slope is about 1 / distance to the nearest pole. Between two poles it can
 * vanish, but the curvature then tells the same. Far from all poles, P still ripples up to p times
 * as fast as z turns. */
static double panel_width(const all_pole *process, double w)
{
    response r = response_at(process, w);
    double nearness = r.slope / r.value + sqrt(r.curvature / r.value) + (double)process->order;
    return fmax(NARROWEST_PANEL, PANEL_SHARE / nearness);
}

static void add_node(jsc_host *host, all_pole_spectrum *spectrum, double weight, double power)
{
    *JSC_APPEND(host, spectrum->nodes) = (spectrum_node){weight, power, log2(power)};
    spectrum->lowest = fmin(spectrum->lowest, log2(power));
    spectrum->highest = fmax(spectrum->highest, log2(power));
    spectrum->variance += weight * power;
}

all_pole_spectrum all_pole_spectrum_of(jsc_host *host, const all_pole *process)
{
    all_pole_spectrum spectrum = {
        .lowest = INFINITY, .highest = -INFINITY, .innovation = process->error[process->order]};
    double from = 0;
    while (from < M_PI) {
        double to = fmin(M_PI, from + panel_width(process, from));
        for (int side = -1; side <= 1; side += 2) { /* the Gauss-Legendre rule of two nodes */
            double w = from + (to - from) * (0.5 + side / sqrt(12));
            double gain = response_at(process, w).value;
            add_node(host, &spectrum, (to - from) / (2 * M_PI),
                     spectrum.innovation / (gain * gain));
        }
        from = to;
    }
    return spectrum;
}

/* S(w) = (1 - a^2) / ((1 - a)^2 + 4 a sin^2(w / 2)), by the midpoint rule. The sign of a only
 * mirrors it. With w = pi u^3 and dw = 3 pi u^2 du, the points crowd towards the peak at w = 0,
 * whose width is only about 1 - a. */
all_pole_spectrum first_order_spectrum(jsc_host *host, double a)
{
    enum { POINTS = 8192 };
    all_pole_spectrum spectrum = {
        .lowest = INFINITY, .highest = -INFINITY, .innovation = 1 - a * a};
    a = fabs(a);
    for (int i = 0; i < POINTS; i++) {
        double u = (i + 0.5) / POINTS;
        double sine = sin(M_PI / 2 * u * u * u);
        add_node(host, &spectrum, 3 * u * u / POINTS,
                 spectrum.innovation / ((1 - a) * (1 - a) + 4 * a * sine * sine));
    }
    spectrum.variance = 1; /* this rule is exact enough */
    return spectrum;
}

static double rate_at(const all_pole_spectrum *spectrum, double log2_level)
{
    double bits = 0;
    for (size_t i = 0; i < spectrum->nodes.count; i++) {
        const spectrum_node *node = &spectrum->nodes.items[i];
        if (node->log2_power > log2_level)
            bits += node->weight * (node->log2_power - log2_level) / 2;
    }
    return bits;
}

static double distortion_at(const all_pole_spectrum *spectrum, double log2_level)
{
    double level = exp2(log2_level);
    double distortion = 0;
    for (size_t i = 0; i < spectrum->nodes.count; i++)
        distortion += spectrum->nodes.items[i].weight * fmin(level, spectrum->nodes.items[i].power);
    return distortion / spectrum->variance;
}

double all_pole_distortion(const all_pole_spectrum *spectrum, double bits)
{
    double low = spectrum->lowest;
    double high = spectrum->highest;
    if (bits <= 0)
        return 1;
    if (bits >= rate_at(spectrum, low))
        return spectrum->innovation * exp2(-2 * bits);
    while (high - low > 1e-12) {
        double middle = (low + high) / 2;
        if (rate_at(spectrum, middle) > bits)
            low = middle;
        else
            high = middle;
    }
    return distortion_at(spectrum, high);
}

rate_and_dispersion all_pole_rate(const all_pole_spectrum *spectrum, double distortion)
{
    /* The level is at least the distortion, which it equals below the whole spectrum. */
    double low = log2(distortion);
    double high = fmax(low, spectrum->highest);
    while (high - low > 1e-9) {
        double middle = (low + high) / 2;
        *(distortion_at(spectrum, middle) < distortion ? &low : &high) = middle;
    }
    rate_and_dispersion found = {rate_at(spectrum, low)};
    for (size_t i = 0; i < spectrum->nodes.count; i++) {
        const spectrum_node *node = &spectrum->nodes.items[i];
        found.dispersion +=
            node->weight * exp2(2 * fmin(0, node->log2_power - low)) / (2 * M_LN2 * M_LN2);
    }
    return found;
}
