/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the opening of a burst, its preamble and training, shows of a link that does not work.
 *
 * The receiver fits the channel that the format allows, and must be quick. This fits what the
 * format does not allow: any carrier offset, a mirrored spectrum, long echoes and a late switch. */
#ifndef STIM_RECEIVE_OPENING_H
#define STIM_RECEIVE_OPENING_H

#include "receive/survey.h"

/* The recorder may have missed this many periods of the preamble, so they are not used. */
enum { STIM_MISSED_PERIODS = 4 };

typedef struct {
    double share;     /* of the search's variance that fits a preamble; 0 if there is none */
    ptrdiff_t start;  /* in the excerpt */
    double frequency; /* in symbol rates, give or take some cycles a period */
    double strength;  /* the share of the power that repeats */
} stim_preamble;

/* The clearest preamble that has its training in the excerpt too. */
stim_preamble stim_find_preamble(const stim_excerpt *excerpt, const stim_format *format,
                                 stim_pool *pool);

/* Energies are those of a symbol. All is zero unless `found`. */
typedef struct {
    bool found; /* this format's training follows the preamble */
    bool mirrored;
    double cfo;
    double rx_signal[STIM_MAX_ANTENNAS], rx_noise[STIM_MAX_ANTENNAS];
    double tx_signal[STIM_MAX_ANTENNAS];
    double signal, noise;    /* means over the receive antennas */
    double echo;             /* the share of the signal that outlasts the prefix */
    int taps_needed;         /* to hold nearly all of it */
    double misrouted;        /* the share of a symbol that leaves from another symbol's antenna */
    int switch_late;         /* by how many symbols, rounded away from zero */
    double drift;            /* the channel's change from preamble to training, over the signal */
    double residual;         /* all that the channel leaves unexplained, over the signal */
    stim_character leftover; /* of that */
} stim_opening;

stim_opening stim_examine_opening(const stim_excerpt *excerpt, const stim_format *format,
                                  stim_preamble preamble, stim_pool *pool);

#endif
