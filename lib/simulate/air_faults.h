/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the simulated air adds to its taps: the radios' impairments, and interferers. */
#ifndef STIM_SIMULATE_AIR_FAULTS_H
#define STIM_SIMULATE_AIR_FAULTS_H

#include "simulate/air_block.h"

#include <stimphy/air.h>

typedef enum { STIM_TONE, STIM_JAMMER, STIM_RECORDING, STIM_N_INTERFERERS } stim_interferer_kind;

/* Samples are those of this block. The room behind them lets a kernel start anywhere within it. */
typedef struct {
    bool on;
    stim_complex gains[STIM_MAX_ANTENNAS];
    stim_complex samples[2 * STIM_AIR_BLOCK];
} stim_interferer;

typedef struct {
    const stim_air_config *config;
    const stim_air_kernels *kernels;
    const stim_random_kernels *random;
    double sps;
    float compression; /* one over the fourth power of the amplifier's saturation level */
    bool turns;        /* the carrier is not constant */
    double wander;     /* the phase noise so far, in cycles */
    stim_complex carrier[2 * STIM_AIR_BLOCK];
    stim_interferer interferers[STIM_N_INTERFERERS];
    stim_complex *recording;
    float iq_matrix[2][2];
    stim_complex dc[STIM_MAX_ANTENNAS];
} stim_air_faults;

/* `config` must outlast the object, though what it points to need not. symbol_energy is the mean
 * energy that the signal brings to a receive antenna in one symbol. Begins the first block. */
stim_status stim_air_faults_init(stim_air_faults *faults, const stim_air_config *config, double sps,
                                 double symbol_energy, stim_simd path, stim_pool *pool);

/* Call it for each block in turn. `first` is the number of its first sample. */
void stim_air_faults_begin_block(stim_air_faults *faults, int64_t first);

/* The transmit amplifier. */
void stim_air_amplify(const stim_air_faults *faults, stim_complex *samples, size_t n);

/* Turns samples by the carrier and adds the interferers. They start `at` samples into the block. */
void stim_air_disturb(const stim_air_faults *faults, int at, stim_complex out[][STIM_AIR_BLOCK]);

/* The receiver's IQ imbalance. */
void stim_air_unbalance(const stim_air_faults *faults, stim_complex *samples, size_t n);

#endif
