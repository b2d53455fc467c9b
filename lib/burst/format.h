/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The layout of a burst, as docs/air-format.md gives it:
 *
 *   lead | preamble | training | header | segment | pilot | segment | pilot | ... | tail */
#ifndef STIM_BURST_FORMAT_H
#define STIM_BURST_FORMAT_H

#include "burst/pulse.h"
#include "code/code.h"
#include "signal/scheme.h"

#include <stimphy/packet.h>

enum {
    STIM_PERIOD = 8,     /* symbols */
    STIM_N_PERIODS = 17, /* of the preamble */
    STIM_PREAMBLE_LENGTH = STIM_PERIOD * STIM_N_PERIODS,
    STIM_HEADER_FRAMES = 4,
    STIM_MAX_HEADER_BITS = STIM_HEADER_FRAMES * STIM_MAX_TAPS,
    STIM_TAIL = 8,
};

/* Each period's sign. The products of neighbours sum to zero, so a tone does not look like them. */
static const signed char stim_period_signs[STIM_N_PERIODS] = {1,  1, 1,  1,  1, -1, 1,  -1, -1,
                                                              -1, 1, -1, -1, 1, -1, -1, 1};

/* Known symbols that measure the channel: from each antenna in turn, one Zadoff-Chu sequence with
 * a cyclic prefix and suffix. The training and the pilots are both of this kind. */
typedef struct {
    int prefix, period, turn; /* a turn is one antenna's symbols */
    int length;
    stim_complex *symbols; /* of one turn */
} stim_sounding;

struct stim_format {
    stim_pool pool;
    atomic_int references;
    stim_format_info info;
    const stim_scheme_info *scheme;
    stim_scheme *header_scheme;
    stim_pulse pulse;
    const stim_code *code;
    const stim_rate *rate;

    stim_complex preamble[STIM_PREAMBLE_LENGTH];
    stim_sounding training, pilot;
    int preamble_start, training_start, header_start, data_start; /* symbols into the burst */
    int segment_frames;

    stim_crc crc;
    uint8_t *scrambler; /* one bit a byte, for the longest payload */
    unsigned check;     /* what the header says of this format */
};

/* As for a scheme. */
const stim_format *stim_format_retain(const stim_format *format);
void stim_format_release(const stim_format *format);

/* The size for a length that is known to be in range. */
stim_burst_size stim_size_of(const stim_format *format, size_t length);
/* The bits of its data frames. */
size_t stim_places_of(const stim_format *format, size_t length);

/* The symbol at which a data frame's prefix begins. */
static inline int64_t stim_frame_start(const stim_format *f, size_t frame)
{
    return f->data_start +
           (int64_t)(frame * f->scheme->frame_length + frame / f->segment_frames * f->pilot.length);
}

/* The symbol at which the pilot begins that ends a frame's segment. */
static inline int64_t stim_pilot_after(const stim_format *f, size_t frame, size_t n_frames)
{
    const size_t end = zmin((frame / f->segment_frames + 1) * f->segment_frames, n_frames);
    return stim_frame_start(f, end - 1) + f->scheme->frame_length;
}

static inline int stim_preamble_antenna(const stim_format *format, int symbol)
{
    return symbol % STIM_PERIOD & (format->scheme->n_active - 1);
}

static inline int stim_header_antenna(const stim_format *format, int frame)
{
    return frame & (format->scheme->n_active - 1);
}

#endif
