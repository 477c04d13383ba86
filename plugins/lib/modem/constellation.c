#include "constellation.h"

#include <assert.h>
#include <math.h>

unsigned psk_label(const constellation *psk, unsigned point)
{
    return psk->gray ? point ^ point >> 1 : point;
}

/* The Gray labels are those of LTE and 5G NR: the reflected binary code with all bits but the first
 * inverted. With s = 1 - 2 bit, they give the amplitudes s0 (2 - s1) and s0 (4 - s1 (2 - s2)). */
unsigned pam_label(const constellation *qam, unsigned level)
{
    return qam->gray ? level ^ level >> 1 ^ (qam->levels / 2 - 1) : level;
}

static void place_on_circle(constellation *psk)
{
    static const float cosines[8] = {1,  (float)M_SQRT1_2,  0, (float)-M_SQRT1_2,
                                     -1, (float)-M_SQRT1_2, 0, (float)M_SQRT1_2};
    assert(psk->points <= 8);
    for (unsigned m = 0; m < psk->points; m++) {
        /* The angle, in eighths of a turn; BPSK puts point 0 at -1. The sine is the cosine of six
         * eighths more. */
        unsigned eighths = psk->axes == 2 ? 8 * m / psk->points : 4 - 4 * m;
        psk->coordinates[0][psk_label(psk, m)] = cosines[eighths % 8];
        psk->coordinates[1][psk_label(psk, m)] = cosines[(eighths + 6) % 8];
        psk->energies[m] = 1;
    }
}

/* The label whose bits come from the two axes in turn, starting with I. */
static unsigned interleaved(unsigned in_phase, unsigned quadrature, unsigned bits_an_axis)
{
    unsigned label = 0;
    for (unsigned bit = bits_an_axis; bit--;)
        label = label << 2 | (in_phase >> bit & 1) << 1 | (quadrature >> bit & 1);
    return label;
}

static void place_on_square(constellation *qam)
{
    qam->levels = 1U << qam->bits / 2;
    assert(qam->levels <= MOST_LEVELS);
    /* M points at the odd integers have the mean energy 2 (M - 1) / 3. */
    double unit = sqrt(1.5 / (qam->points - 1));
    for (unsigned level = 0; level < qam->levels; level++)
        qam->amplitudes[level] = unit * (qam->levels - 1 - 2.0 * level);
    for (unsigned i = 0; i < qam->levels; i++)
        for (unsigned q = 0; q < qam->levels; q++) {
            unsigned label = interleaved(pam_label(qam, i), pam_label(qam, q), qam->bits / 2);
            qam->level_of[0][label] = (uint8_t)i;
            qam->level_of[1][label] = (uint8_t)q;
            qam->coordinates[0][label] = (float)qam->amplitudes[i];
            qam->coordinates[1][label] = (float)qam->amplitudes[q];
            qam->energies[label] = (float)(pow(qam->amplitudes[i], 2) + pow(qam->amplitudes[q], 2));
        }
}

constellation constellation_of(modulation_kind kind, bool gray)
{
    static const unsigned bits[] = {
        [BPSK] = 1, [QPSK] = 2, [PSK8] = 3, [QAM16] = 4, [QAM64] = 6, [QAM256] = 8};
    assert(!is_analog(kind));
    constellation made = {bits[kind], 1U << bits[kind], kind == BPSK ? 1 : 2, gray};
    if (kind >= QAM16)
        place_on_square(&made);
    else
        place_on_circle(&made);
    return made;
}
