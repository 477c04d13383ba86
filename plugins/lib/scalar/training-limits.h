/* How much training data a quantizer needs: samples per level, or vectors per cell. */
#ifndef TRAINING_LIMITS_H
#define TRAINING_LIMITS_H

enum {
    FEWEST_PER_LEVEL = 4, /* with fewer, the levels merely repeat the data */
    ENOUGH_PER_LEVEL = 50 /* the error of a centroid then adds about 2% to the distortion */
};

#endif
