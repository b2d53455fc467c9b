/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The inside of a scheme.
 *
 * What a slot holds is its content: antenna x n_points + label, or n_contents - 1 for silence. */
#ifndef STIM_SIGNAL_SCHEME_H
#define STIM_SIGNAL_SCHEME_H

#include "signal/ofdm.h"
#include "signal/patterns.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stimphy/scheme.h>

/* A content's bits, one a byte, padded so that each field is written by one fixed-size copy. */
typedef struct {
    uint8_t antenna[4];
    uint8_t symbol[12];
} stim_content_bits;

/* Threads share a scheme, so they take turns at the transform's working memory. */
typedef struct {
    const stim_ofdm_kernels *kernels;
    void *work;
    pthread_mutex_t lock;
} stim_modulator;

struct stim_scheme {
    stim_pool pool;
    atomic_int references;
    stim_scheme_info info;
    stim_patterns patterns;
    int n_contents;
    stim_content_bits *content_bits;
    bool is_qam4; /* the kernels have a closed form for it */
    bool is_ofdm;
    stim_modulator *modulator; /* OFDM's */
    /* The largest magnitude of a symbol in a burst, which is at least that of the training, 1. */
    double peak;
};

/* Takes one more reference, which stim_scheme_release gives back. */
const stim_scheme *stim_scheme_retain(const stim_scheme *scheme);
void stim_scheme_release(const stim_scheme *scheme);

/* Clips the rare OFDM symbols that pass the scheme's peak. */
void stim_limit_peaks(const stim_scheme *scheme, stim_complex *symbols, size_t count);

/* Removes the prefix from n_rx streams, and interleaves them as a detector takes them. */
void stim_gather_frames(const stim_scheme *scheme, const stim_complex *const *streams, int n_rx,
                        size_t n_frames, stim_complex *y);

/* stim_frame_to_bits may write this many bytes past the frame's end. */
enum { STIM_BITS_PADDING = sizeof(stim_content_bits) };

/* The bits of a valid frame, whose slot t holds contents[t * stride]. */
void stim_frame_to_bits(const stim_scheme *scheme, const int32_t *contents, size_t stride,
                        uint8_t *bits);

#endif
