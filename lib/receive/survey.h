/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What an excerpt shows without any sync: its levels, and what kind of signal it holds. */
#ifndef STIM_RECEIVE_SURVEY_H
#define STIM_RECEIVE_SURVEY_H

#include "receive/excerpt.h"

/* Powers are averaged over the loud part of the excerpt: its bursts, if it has any. */
typedef struct {
    double power[STIM_MAX_ANTENNAS];
    double peak[STIM_MAX_ANTENNAS];    /* the largest I or Q */
    double clipped[STIM_MAX_ANTENNAS]; /* the share of I and Q values that pile up at the peak */
    double contrast;                   /* the loudest stretch's power over the quietest's */
    double swing;                      /* their difference, summed over the antennas */
    size_t loud_start;                 /* where the loud part begins */
} stim_levels;

stim_levels stim_measure_levels(const stim_excerpt *excerpt, int sps);

/* Where the n samples with the most energy begin, roughly. */
size_t stim_loudest_part(const stim_excerpt *excerpt, size_t n);

/* Each correlation is from 0 to 1, with DC removed. White noise has none. */
typedef struct {
    double colour;    /* the correlation of neighbouring samples */
    double centre;    /* of the spectrum, in symbol rates */
    double tone;      /* the correlation over many symbols, which only a tone has */
    double coherence; /* the highest correlation of two antennas */
    /* The depth to which the power swings at the symbol rate, as pulses make it; 0 if that is lost
     * in the noise. It is about 0.6 for Hann pulses alone. */
    double pulsing;
} stim_character;

stim_character stim_measure_character(const stim_excerpt *excerpt, int sps);

#endif
