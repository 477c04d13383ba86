/* The levels of a fine quantizer with the least squared error. Their density is proportional to the
 * cube root of the source's: Panter and Dite, "Quantization distortion in pulse-count modulation
 * with nonuniform spacing of levels". They are a good start for Lloyd's iteration. */
#ifndef COMPAND_H
#define COMPAND_H

#include <math.h>
#include <stddef.h>

/* The integral of the cube root of the density over one bin. */
static inline double compand_weight(const double *edges, const double *masses, size_t bin)
{
    double width = edges[bin + 1] - edges[bin];
    return cbrt(masses[bin] * width * width);
}

/* The source is a histogram: masses[b], on any scale, lies between edges[b] and edges[b + 1]. */
static inline void compand(size_t bins, const double *edges, const double *masses, size_t count,
                           double *levels)
{
    double total = 0;
    double passed = 0;
    for (size_t bin = 0; bin < bins; bin++)
        total += compand_weight(edges, masses, bin);
    for (size_t i = 0, bin = 0; i < count; i++) {
        double wanted = total * ((double)i + 0.5) / (double)count;
        while (bin + 1 < bins && passed + compand_weight(edges, masses, bin) <= wanted)
            passed += compand_weight(edges, masses, bin++);
        double share = total > 0 ? (wanted - passed) / compand_weight(edges, masses, bin) : 0;
        levels[i] = edges[bin] + share * (edges[bin + 1] - edges[bin]);
    }
}

#endif
