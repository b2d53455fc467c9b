/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the receiver needs of burst sync, beyond its public functions. */
#ifndef STIM_RECEIVE_SYNC_H
#define STIM_RECEIVE_SYNC_H

#include "receive/link.h"

#include <stimphy/receiver.h>

/* How far before a preamble or a segment, in symbols, its processing may reach. */
int stim_sync_margin(const stim_format *format);

/* For stores and links to be made like it. */
const stim_window *stim_sync_window(const stim_sync *sync);

/* Adds the samples of the segment that was just pulled to a store. A burst's first segment starts
 * the store afresh, and sets `link` to the one that acquisition found, reading from the store. */
void stim_sync_store(const stim_sync *sync, stim_window *store, stim_link *link);

/* Sets a burst's snr_db and csi from its link. The taps are written to `csi`. */
void stim_measure_burst(const stim_link *link, stim_complex *csi, stim_burst *burst);

#endif
