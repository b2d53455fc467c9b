/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Watches a receiver, and makes its reports. It never changes what the receiver does. */
#ifndef STIM_RECEIVE_OBSERVER_H
#define STIM_RECEIVE_OBSERVER_H

#include "burst/format.h"
#include "receive/facts.h"

typedef struct stim_observer stim_observer;

/* It lives in the pool, and the format must outlive it. NULL if memory is short. */
stim_observer *stim_observer_new(const stim_format *format, int n_rx, double max_cfo,
                                 stim_pool *pool);

/* The samples that the receiver has taken. */
void stim_observe_samples(stim_observer *observer, const stim_complex *const *streams,
                          size_t stride, size_t n_samples);

/* Each packet that the receiver gives, good or damaged. */
void stim_observe_packet(stim_observer *observer, const stim_packet_facts *facts);

/* Frames are wanted once after each report. */
bool stim_observer_wants_frames(const stim_observer *observer);
void stim_observe_frames(stim_observer *observer, const stim_frame_facts *facts);

/* The receiver defines this. */
stim_observer *stim_receiver_observer(stim_receiver *receiver);

#endif
