/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From the evidence to the likeliest cause, in words. A cause is named only on evidence of its own,
 * never because the others were ruled out. */
#ifndef STIM_RECEIVE_DIAGNOSIS_H
#define STIM_RECEIVE_DIAGNOSIS_H

#include "receive/survey.h"

#include <stimphy/receiver.h>

/* Means over some packets. Signals and noise are energies of a symbol. */
typedef struct {
    double snr; /* linear */
    double cfo;
    double interference, unreliable; /* as in stim_packet_facts */
    double rx_signal[STIM_MAX_ANTENNAS], rx_noise[STIM_MAX_ANTENNAS];
    double tx_signal[STIM_MAX_ANTENNAS];
    double alike; /* 1 if two transmit antennas are hard to tell apart; of damaged packets only */
} stim_packet_means;

typedef struct {
    const stim_format *format;
    double max_cfo;
    stim_counters recent;
    bool in_burst;
    stim_packet_means all, damaged;
    const stim_excerpt *excerpt;
    stim_levels levels;
    double wild; /* the share of values that are not finite */
} stim_evidence;

typedef struct {
    const char *cause;
    bool working;
    char text[512];
} stim_diagnosis;

void stim_diagnose(const stim_evidence *evidence, stim_diagnosis *diagnosis);

/* The least squared distance between two things that one antenna can send in a slot. */
double stim_least_distance(const stim_scheme_info *scheme);

#endif
