/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The last step of acquisition. */
#ifndef STIM_RECEIVE_REFINE_H
#define STIM_RECEIVE_REFINE_H

#include "receive/link.h"

/* Given timing to within a sixth of a symbol and a rough carrier, settles all that a link holds.
 * False if the channel that the training shows does not also explain the preamble. */
bool stim_refine(stim_link *link);

/* Keeps timing and carrier, and finds each antenna's DC, noise and channel anew: for a link whose
 * samples have changed. */
void stim_refit(stim_link *link);

/* Each antenna's DC, to a first guess: the mean of the preamble's samples. */
void stim_guess_dc(stim_link *link);

#endif
