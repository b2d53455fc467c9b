/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "signal/scheme.h"

#include "signal/constellation.h"

#include <math.h>
#include <string.h>

enum { WAVEFORM_STIM, WAVEFORM_OFDM };
static const char *const waveforms[] = {"stim", "ofdm"};

/* 12 dB over the mean power, which one Gaussian symbol in nine million passes. Room for the worst
 * frame would cost a long one most of the radio's range. */
static const double most_ofdm_peak = 4;

static stim_status check_sizes(const stim_scheme_config *config)
{
    STIM_TRY(stim_check_range("n_tx", config->n_tx, 1, STIM_MAX_ANTENNAS));
    STIM_TRY(stim_check_range("n_slots", config->n_slots, 1, STIM_MAX_SLOTS));
    STIM_TRY(stim_check_range("n_used", config->n_used, 1, config->n_slots));
    return stim_check_range("n_taps", config->n_taps, 1, imin(config->n_slots, STIM_MAX_TAPS));
}

static stim_status check_ofdm(const stim_scheme_config *config)
{
    if (config->n_tx != 1)
        return STIM_REFUSE("n_tx is %d; waveform 'ofdm' sends from one antenna, so it must be 1",
                           config->n_tx);
    if (config->n_used != config->n_slots)
        return STIM_REFUSE("n_used is %d; waveform 'ofdm' uses every subcarrier, so it must equal "
                           "n_slots, %d",
                           config->n_used, config->n_slots);
    return STIM_OK;
}

static stim_status init_ofdm(stim_scheme *scheme)
{
    stim_simd path = STIM_GENERIC;
    STIM_TRY(stim_simd_choose(&path));
    stim_modulator *m = STIM_TAKE(&scheme->pool, stim_modulator, 1);
    if (!m || pthread_mutex_init(&m->lock, NULL) != 0)
        return stim_no_memory();
    scheme->modulator = m;
    m->kernels = STIM_PICK(path, stim_ofdm);
    m->work = m->kernels->create(scheme->info.n_slots, &scheme->pool);
    scheme->peak = fmin(scheme->peak * sqrt(scheme->info.n_slots), most_ofdm_peak);
    return stim_pool_status(&scheme->pool);
}

/* The bits always fit, but a compiler that is not told the room warns that they may not. */
static void spread_bits(int value, int n_bits, uint8_t *bits, int room)
{
    for (int i = 0; i < n_bits && i < room; i++)
        bits[i] = (uint8_t)(value >> (n_bits - 1 - i) & 1);
}

static stim_status init(stim_scheme *scheme, const stim_scheme_config *config)
{
    stim_scheme_info *info = &scheme->info;
    int waveform = WAVEFORM_STIM;
    if (config->waveform)
        STIM_TRY(STIM_FIND_ROW("waveform", config->waveform, waveforms, &waveform));
    info->waveform = waveforms[waveform];
    scheme->is_ofdm = waveform == WAVEFORM_OFDM;
    if (scheme->is_ofdm)
        STIM_TRY(check_ofdm(config));
    STIM_TRY(stim_constellation_create(config, &scheme->pool, info));
    STIM_TRY(stim_patterns_init(&scheme->patterns, config->n_slots, config->n_used, &scheme->pool));
    info->n_tx = config->n_tx;
    info->n_slots = config->n_slots;
    info->n_used = config->n_used;
    info->n_taps = config->n_taps;
    while (2 << info->antenna_bits <= info->n_tx)
        info->antenna_bits++;
    info->n_active = 1 << info->antenna_bits;
    info->index_bits = scheme->patterns.index_bits;
    info->bits_per_frame =
        info->n_used * (info->antenna_bits + info->symbol_bits) + info->index_bits;
    info->frame_length = info->n_slots + info->n_taps - 1;
    info->rate = (double)info->bits_per_frame / info->frame_length;

    scheme->is_qam4 = strcmp(info->modulation, "qam4") == 0;
    scheme->n_contents = info->n_active * info->n_points + 1;
    scheme->content_bits = STIM_TAKE(&scheme->pool, stim_content_bits, scheme->n_contents);
    STIM_TRY(stim_pool_status(&scheme->pool));
    for (int c = 0; c < scheme->n_contents - 1; c++) {
        stim_content_bits *to = &scheme->content_bits[c];
        spread_bits(c >> info->symbol_bits, info->antenna_bits, to->antenna, sizeof to->antenna);
        spread_bits(c, info->symbol_bits, to->symbol, sizeof to->symbol);
    }
    scheme->peak = 1;
    for (int i = 0; i < info->n_points; i++)
        scheme->peak = fmax(scheme->peak, cabsf(info->points[i]));
    return scheme->is_ofdm ? init_ofdm(scheme) : STIM_OK;
}

stim_status stim_scheme_create(const stim_scheme_config *config, stim_scheme **scheme)
{
    *scheme = NULL;
    STIM_TRY(check_sizes(config));
    stim_scheme *made = stim_object_new(sizeof *made);
    if (!made)
        return stim_no_memory();
    atomic_init(&made->references, 1);
    const stim_status status = init(made, config);
    if (status == STIM_OK)
        *scheme = made;
    else
        stim_scheme_destroy(made);
    return status;
}

void stim_scheme_destroy(stim_scheme *scheme)
{
    if (!scheme || atomic_fetch_sub(&scheme->references, 1) != 1)
        return;
    if (scheme->modulator)
        pthread_mutex_destroy(&scheme->modulator->lock);
    stim_object_free(scheme);
}

const stim_scheme *stim_scheme_retain(const stim_scheme *scheme)
{
    atomic_fetch_add(&((stim_scheme *)scheme)->references, 1);
    return scheme;
}

void stim_scheme_release(const stim_scheme *scheme)
{
    stim_scheme_destroy((stim_scheme *)scheme);
}

const stim_scheme_info *stim_scheme_describe(const stim_scheme *scheme)
{
    return &scheme->info;
}
