/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a scheme can do with perfect timing and channel knowledge: a bound on its bit error rate,
 * its diversity and its mutual information. docs/theory.md gives the methods. */
#ifndef STIMPHY_THEORY_H
#define STIMPHY_THEORY_H

#include <stimphy/fading.h>
#include <stimphy/scheme.h>

STIM_BEGIN_DECLS

typedef struct {
    double ber;   /* at a low SNR the bound exceeds 1 */
    double error; /* the standard error of the sampling; 0 where the sum is exact */
} stim_bound;

/* The union bound on the bit error rate of ML detection, at each of n_points SNRs. The fading must
 * be Rayleigh; NULL is the paper's. It sums over all pairs of frames where they are few, and
 * elsewhere over a sample; n_pairs, unless it is 0, asks for a sample of that size. An OFDM scheme
 * is bounded one subcarrier at a time. */
STIM_API stim_status stim_union_bound(const stim_scheme *scheme, int n_rx,
                                      const stim_fading *fading, const double *snr_db,
                                      size_t n_points, uint64_t seed, size_t n_pairs,
                                      stim_bound *bounds);

/* The least rank, over all pairs of frames, of the matrix that takes the gains to one receive
 * antenna to the difference of the two received frames. Diversity is n_rx times that. `bits`
 * receives a pair that has this rank, [2][bits_per_frame]. A search out of reach is refused. */
STIM_API stim_status stim_least_rank(const stim_scheme *scheme, int *rank, uint8_t *bits);

typedef struct stim_information stim_information;

typedef struct {
    double cost;      /* trellis branches visited for each frame */
    bool has_bitwise; /* false where the slot patterns are too many to visit one by one */
} stim_information_info;

/* `fading` may be NULL, for the paper's channel. */
STIM_API stim_status stim_information_create(const stim_scheme *scheme, int n_rx,
                                             const stim_fading *fading,
                                             stim_information **information);
STIM_API void stim_information_destroy(stim_information *information);
STIM_API const stim_information_info *
stim_information_describe(const stim_information *information);

/* In bits per frame. */
typedef struct {
    double joint;   /* between the frame and what is received */
    double bitwise; /* the sum of that of each bit alone; NaN unless has_bitwise */
} stim_mutual_information;

/* The mutual information over one draw of the fading, as a mean over n_frames random frames. The
 * taps, frames and noise follow from the seed and the number of the draw alone. */
STIM_API stim_status stim_information_measure(stim_information *information, uint64_t seed,
                                              uint64_t draw, double snr_db, size_t n_frames,
                                              stim_mutual_information *result);

STIM_END_DECLS

#endif
