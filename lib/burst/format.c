/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "burst/format.h"

#include "code/scrambler.h"

#include <math.h>

static void init_check(stim_format *f)
{
    const stim_scheme_info *s = f->scheme;
    const int sender = f->info.scheme->is_ofdm ? 0x80 : s->n_active;
    const uint8_t description[] = {sender,         s->n_slots >> 8,  s->n_slots & 0xFF,
                                   s->n_used >> 8, s->n_used & 0xFF, s->n_taps,
                                   s->symbol_bits, f->rate->id};
    f->check = stim_crc32(&f->crc, description, sizeof description) & 0x3FF;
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

static stim_status init(stim_format *f, const stim_pulse_shape *pulse)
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
    stim_crc_init(&f->crc);
    init_check(f);
    f->scrambler = stim_scrambler_sequence(stim_places_of(f, STIM_MAX_PAYLOAD), &f->pool);
    return stim_pool_status(&f->pool);
}

stim_status stim_format_create(const stim_scheme *scheme, int sps, const char *pulse,
                               const char *fec, stim_format **format)
{
    return stim_format_create_with_rate(scheme, sps, pulse, fec, NULL, format);
}

stim_status stim_format_create_with_rate(const stim_scheme *scheme, int sps, const char *pulse,
                                         const char *fec, const char *code_rate,
                                         stim_format **format)
{
    *format = NULL;
    const stim_pulse_shape *shape = NULL;
    const stim_code *code = NULL;
    const stim_rate *rate = NULL;
    STIM_TRY(stim_check_range("sps", sps, 1, STIM_MAX_SPS));
    STIM_TRY(stim_pulse_find(pulse, sps, &shape));
    STIM_TRY(stim_code_find(fec, code_rate, &code, &rate));
    stim_format *f = stim_object_new(sizeof *f);
    if (!f)
        return stim_no_memory();
    atomic_init(&f->references, 1);
    f->info = (stim_format_info){.scheme = stim_scheme_retain(scheme),
                                 .sps = sps,
                                 .pulse = shape->name,
                                 .fec = code->name,
                                 .switchable = shape->reach == 0,
                                 .soft = code->iterations > 0,
                                 .code_rate = rate->name};
    f->code = code;
    f->rate = rate;
    f->scheme = &scheme->info;
    const stim_status status = init(f, shape);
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
    const size_t bits = f->code->coded_bits(f->rate, plain);
    const size_t n_frames = (bits + per_frame - 1) / per_frame;
    const size_t n_pilots = (n_frames + f->segment_frames - 1) / f->segment_frames;
    const size_t n_symbols = f->data_start + n_frames * f->scheme->frame_length +
                             n_pilots * f->pilot.length + f->pulse.reach + STIM_TAIL;
    return (stim_burst_size){n_frames, n_symbols, n_symbols * f->info.sps};
}

size_t stim_places_of(const stim_format *f, size_t length)
{
    return stim_size_of(f, length).n_frames * (size_t)f->scheme->bits_per_frame;
}

stim_status stim_format_burst_size(const stim_format *format, size_t length, stim_burst_size *size)
{
    if (length < 1 || length > STIM_MAX_PAYLOAD)
        return STIM_REFUSE("payload has %zu bytes; it must have 1 to %d", length, STIM_MAX_PAYLOAD);
    *size = stim_size_of(format, length);
    return STIM_OK;
}

const char *stim_fec_name(size_t index)
{
    const stim_code *code = stim_code_at(index);
    return code ? code->name : NULL;
}

const char *stim_code_rate_name(size_t fec, size_t index)
{
    const stim_code *code = stim_code_at(fec);
    return code && index < (size_t)code->n_rates ? code->rates[index].name : NULL;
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
