/* Signal constellations of unit mean energy, and the bits that their points carry. */
#ifndef CONSTELLATION_H
#define CONSTELLATION_H

#include <jscsim/vector.h>

/* In the order of the key's choices. The last two have no constellation. */
typedef enum { BPSK, QPSK, PSK8, QAM16, QAM64, QAM256, ANALOG, ANALOG_IQ } modulation_kind;
#define MODULATION_CHOICES "bpsk qpsk 8psk 16qam 64qam 256qam analog analog-iq"

static inline bool is_analog(modulation_kind kind)
{
    return kind == ANALOG || kind == ANALOG_IQ;
}

enum { MOST_POINTS = 256, MOST_LEVELS = 16 };

/* A point's label is its bits as a number, with the first bit most significant. */
typedef struct {
    unsigned bits, points;
    unsigned axes; /* 1 for I alone, 2 for I and Q */
    bool gray;
    float coordinates[2][JSC_TABLE_ROOM(MOST_POINTS)]; /* [I or Q][label] */
    float energies[JSC_TABLE_ROOM(MOST_POINTS)];       /* [label] */

    /* Square QAM is pulse amplitude modulation (PAM) on each axis. For PSK, `levels` is 0. */
    unsigned levels;
    double amplitudes[MOST_LEVELS];   /* from the most positive down */
    uint8_t level_of[2][MOST_POINTS]; /* [I or Q][label] */
} constellation;

constellation constellation_of(modulation_kind kind, bool gray);

/* The label of a PSK point. Points are numbered counterclockwise. */
unsigned psk_label(const constellation *psk, unsigned point);
/* The bits of one axis that a QAM level carries. */
unsigned pam_label(const constellation *qam, unsigned level);

#endif
