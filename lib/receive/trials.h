/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Which format an excerpt has, found by trying formats near the receiver's until a header holds. */
#ifndef STIM_RECEIVE_TRIALS_H
#define STIM_RECEIVE_TRIALS_H

#include "receive/opening.h"

typedef struct {
    bool stim;    /* some trial read a sound header, though perhaps one of yet another format */
    bool matched; /* one read a header of its own format */
    char settings[96]; /* what differs in that trial, such as "n_tx=4 fec=conv" */
    int sps;           /* of that trial */
} stim_trial_result;

/* A preamble, if one was found at the format's sps, spares most of the work. */
stim_trial_result stim_try_formats(const stim_excerpt *excerpt, const stim_format *format,
                                   stim_preamble preamble, size_t loud_start, double max_cfo);

#endif
