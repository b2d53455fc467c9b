/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "burst/format.h"

#include "code/convolutional.h"

#include <math.h>

static const char *const pulses[] = {"hann", "half_sine", "rect", "rrc"};
static const char *const fecs[] = {"none", "conv"};

uint32_t stim_crc32(const stim_format *format, const uint8_t *bytes, size_t length)
{
    uint32_t crc = 0xFFFFFFFFU;
    for (size_t i = 0; i < length; i++)
        crc = format->crc_table[(crc ^ bytes[i]) & 0xFF] ^ crc >> 8;
    return ~crc;
}

static void init_crc(stim_format *f)
{
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t crc = byte;
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320U : 0);
        f->crc_table[byte] = crc;
    }
    const stim_scheme_info *s = f->scheme;
    const int sender = f->info.scheme->is_ofdm ? 0x80 : s->n_active;
    const uint8_t description[] = {sender,         s->n_slots >> 8,  s->n_slots & 0xFF,
                                   s->n_used >> 8, s->n_used & 0xFF, s->n_taps,
                                   s->symbol_bits, f->info.soft};
    f->check = stim_crc32(f, description, sizeof description) & 0x3FF;
}

static void init_scrambler(stim_format *f)
{
    const size_t n = stim_size_of(f, STIM_MAX_PAYLOAD).n_frames * f->scheme->bits_per_frame;
    f->scrambler = STIM_TAKE(&f->pool, uint8_t, n);
    unsigned state = 0x4A80;
    for (size_t i = 0; f->scrambler && i < n; i++) {
        f->scrambler[i] = (state >> 14 ^ state >> 13) & 1;
        state = state << 1 | f->scrambler[i];
    }
}

static stim_sounding make_sounding(stim_format *f, int prefix, int period, int suffix)
{
    const int turn = prefix + period + suffix;
    stim_sounding s = {prefix, period, turn, turn * f->scheme->n_active,
                       STIM_TAKE(&f->pool, stim_complex, turn)};
    for (int i = 0; s.symbols && i < turn; i++) {
        const int n = (i - prefix + 2 * period) % period;
        s.symbols[i] = (stim_complex)phasor_of(-0.5 * n * (n + period % 2) / period);
    }
    return s;
}

static void init_layout(stim_format *f)
{
    static const int quarter_turns[STIM_PERIOD] = {0, 0, 0, 1, 2, 3, 2, 2};
    const int n_taps = f->scheme->n_taps, n_active = f->scheme->n_active;
    const stim_complex turned[] = {1, complex_of(0, 1), -1, complex_of(0, -1)};
    for (int i = 0; i < STIM_PREAMBLE_LENGTH; i++) {
        const int half_turns = stim_period_signs[i / STIM_PERIOD] < 0;
        f->preamble[i] = turned[(quarter_turns[i % STIM_PERIOD] + 2 * half_turns) % 4];
    }
    f->training = make_sounding(f, n_taps + 1, imax(n_active <= 2 ? 64 : 48, 8 * n_taps), 2);
    f->pilot = make_sounding(f, n_taps - 1, imax((12 + n_active - 1) / n_active, n_taps), 0);

    f->preamble_start = f->pulse.reach;
    f->training_start = f->preamble_start + STIM_PREAMBLE_LENGTH;
    f->header_start = f->training_start + f->training.length;
    f->data_start = f->header_start + STIM_HEADER_FRAMES * f->header_scheme->info.frame_length;
    f->segment_frames = imax(1, imin(21 * f->pilot.length, 512) / f->scheme->frame_length);
}

static stim_status init(stim_format *f, stim_pulse_kind pulse)
{
    const stim_scheme_info *s = f->scheme;
    const int header_slots = imax(24, s->n_taps);
    const stim_scheme_config header = {.n_tx = 1,
                                       .n_slots = header_slots,
                                       .n_used = header_slots,
                                       .n_taps = s->n_taps,
                                       .modulation = "bpsk"};
    STIM_TRY(stim_scheme_create(&header, &f->header_scheme));
    STIM_TRY(stim_pulse_init(&f->pulse, pulse, f->info.sps, f->info.scheme->peak, &f->pool));
    init_layout(f);
    init_crc(f);
    init_scrambler(f);
    return stim_pool_status(&f->pool);
}

stim_status stim_format_create(const stim_scheme *scheme, int sps, const char *pulse,
                               const char *fec, stim_format **format)
{
    *format = NULL;
    int kind = 0, coded = 0;
    STIM_TRY(stim_check_range("sps", sps, 1, STIM_MAX_SPS));
    STIM_TRY(STIM_FIND_ROW("pulse", pulse, pulses, &kind));
    STIM_TRY(STIM_FIND_ROW("fec", fec, fecs, &coded));
    if (kind == STIM_RRC && sps == 1)
        return STIM_REFUSE("sps is 1; pulse 'rrc' is wider than that, and needs 2 to %d",
                           STIM_MAX_SPS);
    stim_format *f = stim_object_new(sizeof *f);
    if (!f)
        return stim_no_memory();
    atomic_init(&f->references, 1);
    f->info = (stim_format_info){stim_scheme_retain(scheme), sps,  pulses[kind], fecs[coded],
                                 kind != STIM_RRC,           coded};
    f->scheme = &scheme->info;
    const stim_status status = init(f, (stim_pulse_kind)kind);
    if (status == STIM_OK)
        *format = f;
    else
        stim_format_destroy(f);
    return status;
}

void stim_format_destroy(stim_format *format)
{
    if (format && atomic_fetch_sub(&format->references, 1) == 1) {
        stim_scheme_release(format->info.scheme);
        stim_scheme_destroy(format->header_scheme);
        stim_object_free(format);
    }
}

const stim_format *stim_format_retain(const stim_format *format)
{
    atomic_fetch_add(&((stim_format *)format)->references, 1);
    return format;
}

void stim_format_release(const stim_format *format)
{
    stim_format_destroy((stim_format *)format);
}

const stim_format_info *stim_format_describe(const stim_format *format)
{
    return &format->info;
}

stim_burst_size stim_size_of(const stim_format *f, size_t length)
{
    const size_t plain = 8 * (length + STIM_CRC_BYTES), per_frame = f->scheme->bits_per_frame;
    const size_t bits = f->info.soft ? stim_coded_bits(plain) : plain;
    const size_t n_frames = (bits + per_frame - 1) / per_frame;
    const size_t n_pilots = (n_frames + f->segment_frames - 1) / f->segment_frames;
    const size_t n_symbols = f->data_start + n_frames * f->scheme->frame_length +
                             n_pilots * f->pilot.length + f->pulse.reach + STIM_TAIL;
    return (stim_burst_size){n_frames, n_symbols, n_symbols * f->info.sps};
}

stim_status stim_format_burst_size(const stim_format *format, size_t length, stim_burst_size *size)
{
    if (length < 1 || length > STIM_MAX_PAYLOAD)
        return STIM_REFUSE("payload has %zu bytes; it must have 1 to %d", length, STIM_MAX_PAYLOAD);
    *size = stim_size_of(format, length);
    return STIM_OK;
}

stim_status stim_format_check_switchable(const stim_format *format)
{
    if (!format->info.switchable)
        return STIM_REFUSE("pulse '%s' cannot pass through an RF switch: it outlasts its symbol, "
                           "so its tails would leave from the wrong antenna; use hann, half_sine "
                           "or rect, or one radio channel per antenna",
                           format->info.pulse);
    return STIM_OK;
}
