/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Monte Carlo error counts, with perfect timing and a channel that the detectors are told. */
#ifndef STIMPHY_SIMULATOR_H
#define STIMPHY_SIMULATOR_H

#include <stimphy/fading.h>
#include <stimphy/packet.h>

STIM_BEGIN_DECLS

/* For a simulator of packets, a frame here is a packet and the bits are those of its payload. */
typedef struct {
    uint64_t frames, frame_errors;
    uint64_t bits, bit_errors;
    uint64_t squared_errors; /* the sum over frames of the square of their bit errors */
    uint64_t antenna_errors, index_errors, symbol_errors;
    uint64_t passes; /* of the decoding loop, for packets */
} stim_tally;

typedef struct stim_simulator stim_simulator;

enum { STIM_MAX_DETECTORS = 32 };

/* Each frame has taps of its own. With Doppler they change within it, and the detectors are told
 * those of its middle. */
STIM_API stim_status stim_simulator_create(const stim_scheme *scheme, int n_rx,
                                           const stim_fading *fading, stim_simulator **simulator);

/* Sends packets of `length` bytes instead: coded, but with no preamble, header or pilots. The taps
 * are drawn once for each packet. `passes` is the most of the decoding loop; 0 is its default. */
STIM_API stim_status stim_simulator_create_coded(const stim_format *format, size_t length,
                                                 int passes, int n_rx, const stim_fading *fading,
                                                 stim_simulator **simulator);
STIM_API void stim_simulator_destroy(stim_simulator *simulator);

/* Adds a detector's method. For frames it may be the baseline "ofdm:MODULATION", which sends
 * n_slots subcarriers from the first antenna through the same taps. NULL for iterations or damping
 * keeps the default. */
STIM_API stim_status stim_simulator_add(stim_simulator *simulator, const char *method,
                                        const int *iterations, const double *damping);

/* The detectors are told the taps plus a Gaussian error, which is equally strong in every tap.
 * `share` is its power over the channel's mean power; the default is 0. */
STIM_API stim_status stim_simulator_set_csi_error(stim_simulator *simulator, double share);

/* Sends n_frames frames, and adds to the tally of each detector whose bit is set in `wanted`; the
 * first one added has bit 0 and tallies[0]. The frames, taps and noise follow from the seed and the
 * batch number alone, and are the same for every detector. */
STIM_API stim_status stim_simulator_run(stim_simulator *simulator, uint64_t seed, uint64_t batch,
                                        size_t n_frames, double snr_db, uint32_t wanted,
                                        stim_tally *tallies);

/* Where stim_simulator_frames writes. */
typedef struct {
    uint8_t *bits;   /* [frame][bits_per_frame], as sent */
    stim_complex *y; /* [frame][slot][rx] */
    stim_complex *h; /* [frame][tap][rx][tx], as the detectors are told them */
    double noise_var;
} stim_sent_frames;

/* Frames `first` on of such a batch, for a detector of the caller's own. Not for packets. */
STIM_API stim_status stim_simulator_frames(stim_simulator *simulator, uint64_t seed, uint64_t batch,
                                           size_t first, size_t n_frames, double snr_db,
                                           stim_sent_frames *frames);

/* Adds to a tally the errors of a detector's bits. Every bit must be 0 or 1. */
STIM_API void stim_tally_frames(const stim_scheme *scheme, const uint8_t *sent, const uint8_t *got,
                                size_t n_frames, stim_tally *tally);

/* The taps, [tap][rx][tx], of the first frame of a batch. */
STIM_API void stim_simulator_taps(stim_simulator *simulator, uint64_t seed, uint64_t batch,
                                  stim_complex *h);

/* The mean, over the fading, of the sum of the tap powers. */
STIM_API double stim_simulator_channel_power(const stim_simulator *simulator);

STIM_END_DECLS

#endif
