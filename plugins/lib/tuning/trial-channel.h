/* Preparing a trial: its channel, and the work that it takes. */
#ifndef TRIAL_CHANNEL_H
#define TRIAL_CHANNEL_H

#include "trial.h"

tuning_shape tuning_shape_of(const jsc_codebook *book, unsigned bits);

/* Whether there are channel codes, and no [encoder_channel] that stands for them. */
bool tuning_is_coded(jsc_host *host);
/* Asks for every model that a trial uses, so call it before jsc_recall(). */
const char *tuning_trial_open(jsc_host *host, tuning_trial *trial, tuning_shape shape);
/* If there is an obstacle, and no design is loaded, tells the user that `plain` is used. */
void tuning_note_obstacle(const tuning_trial *trial, const char *plain);
/* Takes the training data. */
void tuning_trial_start(tuning_trial *trial);

tuning_cost tuning_cost_of(const tuning_trial *trial, const jsc_codebook *book, unsigned bits);

#endif
