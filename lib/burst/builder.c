/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "burst/header.h"

#include <stimphy/transmitter.h>
#include <string.h>

typedef struct {
    stim_complex *symbols;
    uint8_t *antennas;
} cursor;

/* `symbols` is NULL for silence. */
static void put(cursor *at, const stim_complex *symbols, size_t n, int antenna)
{
    if (symbols)
        memcpy(at->symbols, symbols, n * sizeof *symbols);
    else
        memset(at->symbols, 0, n * sizeof *symbols);
    memset(at->antennas, antenna, n);
    at->symbols += n;
    at->antennas += n;
}

static void put_sounding(cursor *at, const stim_sounding *sounding)
{
    for (int antenna = 0; antenna * sounding->turn < sounding->length; antenna++)
        put(at, sounding->symbols, sounding->turn, antenna);
}

static void put_header(cursor *at, const stim_format *f, size_t length)
{
    const stim_scheme *scheme = f->header_scheme;
    uint8_t bits[STIM_MAX_HEADER_BITS], antennas[STIM_MAX_TAPS], resting = 0;
    stim_complex symbols[STIM_MAX_TAPS];
    stim_header_encode(f, length, bits);
    for (int frame = 0; frame < STIM_HEADER_FRAMES; frame++) {
        stim_map(scheme, bits + frame * scheme->info.bits_per_frame, 1, symbols, antennas,
                 &resting);
        stim_add_prefix(scheme, symbols, antennas, 1, at->symbols, at->antennas, &resting);
        memset(at->antennas, stim_header_antenna(f, frame), scheme->info.frame_length);
        at->symbols += scheme->info.frame_length;
        at->antennas += scheme->info.frame_length;
    }
}

static void put_segment(cursor *at, const stim_complex *framed, const uint8_t *antennas, size_t n)
{
    memcpy(at->symbols, framed, n * sizeof *framed);
    memcpy(at->antennas, antennas, n);
    for (size_t i = 0; i < n && framed[i] == 0; i++) /* the switch rests where it was */
        at->antennas[i] = at->antennas[-1];
    at->symbols += n;
    at->antennas += n;
}

stim_status stim_build_burst(const stim_format *f, size_t length, const stim_complex *framed,
                             const uint8_t *framed_antennas, stim_complex *symbols,
                             uint8_t *antennas)
{
    stim_burst_size size;
    STIM_TRY(stim_format_burst_size(f, length, &size));
    cursor at = {symbols, antennas};
    put(&at, NULL, f->preamble_start, 0);
    put(&at, f->preamble, STIM_PREAMBLE_LENGTH, 0);
    for (int i = 0; i < STIM_PREAMBLE_LENGTH; i++)
        antennas[f->preamble_start + i] = (uint8_t)stim_preamble_antenna(f, i);
    put_sounding(&at, &f->training);
    put_header(&at, f, length);
    const size_t n = size.n_frames * f->scheme->frame_length;
    const size_t per_segment = (size_t)f->segment_frames * f->scheme->frame_length;
    for (size_t i = 0; i < n; i += per_segment) {
        put_segment(&at, framed + i, framed_antennas + i, zmin(per_segment, n - i));
        put_sounding(&at, &f->pilot);
    }
    put(&at, NULL, (size_t)f->pulse.reach + STIM_TAIL, f->scheme->n_active - 1);
    return STIM_OK;
}
