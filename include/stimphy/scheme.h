/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A STIM scheme, and the way from bits to frames and back.
 *
 * The paper's letters: n_tx is n_t, n_rx is n_r, n_slots is N, n_used is k, n_taps is L, the
 * constellation is the alphabet A, and noise_var is sigma squared.
 *
 * Bits stand one in a byte. A frame's bits are the antenna bits of its used slots in time order,
 * the slot-index bits, then the symbol bits; each field has its most significant bit first. */
#ifndef STIMPHY_SCHEME_H
#define STIMPHY_SCHEME_H

#include <stimphy/base.h>

STIM_BEGIN_DECLS

typedef struct stim_scheme stim_scheme;

typedef struct {
    int n_tx;
    int n_slots;
    int n_used;
    int n_taps;
    /* bpsk, qam4, qam8, qam16, qam32, qam64, qam256, psk8 or psk16; NULL to give `points`. */
    const char *modulation;
    /* 2^m distinct points in label order, none of them zero. They are scaled to unit energy. */
    const stim_complex *points;
    size_t n_points;
    /* "stim", which NULL means too, or "ofdm". OFDM sends n_slots subcarriers from one antenna, so
     * n_tx must be 1 and n_used must be n_slots. */
    const char *waveform;
} stim_scheme_config;

typedef struct {
    int n_tx;
    int n_slots;
    int n_used;
    int n_taps;
    int n_active;     /* antennas that carry data: 2^antenna_bits */
    int antenna_bits; /* per used slot */
    int symbol_bits;  /* per used slot */
    int index_bits;   /* per frame */
    int bits_per_frame;
    int frame_length;       /* symbols, prefix included */
    double rate;            /* R_STIM, in bits per channel use */
    const char *modulation; /* "custom" for given points */
    int n_points;
    const stim_complex *points;
    const char *waveform;
} stim_scheme_info;

STIM_API stim_status stim_scheme_create(const stim_scheme_config *config, stim_scheme **scheme);
STIM_API void stim_scheme_destroy(stim_scheme *scheme);

/* Valid for as long as the scheme is. */
STIM_API const stim_scheme_info *stim_scheme_describe(const stim_scheme *scheme);

/* Bits to one RF chain: n_slots symbols a frame, zero where silent, and the antenna of each. Only
 * the lowest bit of each byte counts. A silent slot repeats the antenna before it; `resting` holds
 * that antenna from one call to the next, and starts at 0. For OFDM the symbols are in the time
 * domain: the inverse DFT of each frame's subcarriers, at the same energy. */
STIM_API void stim_map(const stim_scheme *scheme, const uint8_t *bits, size_t n_frames,
                       stim_complex *symbols, uint8_t *antennas, uint8_t *resting);

/* The bits of the valid frame nearest to each of x, which is [frame][slot][tx]. For a channel that
 * is not the identity, use a detector. */
STIM_API stim_status stim_demap(const stim_scheme *scheme, const stim_complex *x, size_t n_frames,
                                uint8_t *bits);

/* CPSC framing: frames of n_slots become frames of frame_length. `resting` is as in stim_map. */
STIM_API void stim_add_prefix(const stim_scheme *scheme, const stim_complex *symbols,
                              const uint8_t *antennas, size_t n_frames, stim_complex *framed,
                              uint8_t *framed_antennas, uint8_t *resting);

/* The reverse. A symbol is `width` values wide: 1 for one stream, n_rx for interleaved ones. */
STIM_API void stim_remove_prefix(const stim_scheme *scheme, const stim_complex *framed,
                                 size_t n_frames, size_t width, stim_complex *symbols);

/* An ideal RF switch. Sample i goes to streams[antennas[i / sps]][i * stride], and the other
 * streams get zero. There are n_tx streams, and n_symbols * sps samples. */
STIM_API stim_status stim_switch(const stim_scheme *scheme, const stim_complex *samples,
                                 const uint8_t *antennas, size_t n_symbols, size_t sps,
                                 stim_complex *const *streams, size_t stride);

STIM_END_DECLS

#endif
