/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "signal/fading.h"
#include "signal/multipath.h"

#include <math.h>
#include <stimphy/channel.h>
#include <string.h>

enum { TAP_STREAM, NOISE_STREAM };

struct stim_channel {
    stim_pool pool;
    const stim_scheme *scheme;
    stim_multipath multipath;
    stim_multipath_kernel *convolve;
    stim_fader fader;
    uint64_t seed;
    uint64_t n_draws, n_noise; /* places in the two random streams */
    size_t hold, age;          /* frames that the taps last, and have lasted */
    bool given;
    stim_complex *h;
    stim_complex *x; /* the last n_taps - 1 symbols, then a batch of frames */
};

stim_status stim_channel_create(const stim_scheme *scheme, int n_rx, uint64_t seed,
                                stim_channel **channel)
{
    *channel = NULL;
    stim_simd path;
    STIM_TRY(stim_check_range("n_rx", n_rx, 1, STIM_MAX_ANTENNAS));
    STIM_TRY(stim_simd_choose(&path));
    stim_channel *c = stim_object_new(sizeof *c);
    if (!c)
        return stim_no_memory();
    const stim_scheme_info *info = &scheme->info;
    c->scheme = stim_scheme_retain(scheme);
    c->multipath = (stim_multipath){info->n_tx,         n_rx, info->n_taps, info->frame_length,
                                    info->frame_length, NULL};
    c->multipath.work = STIM_TAKE(&c->pool, stim_complex, stim_multipath_work_size(&c->multipath));
    c->convolve = STIM_PICK(path, stim_convolve);
    c->seed = seed;
    c->hold = 1;
    stim_fader_init(&c->fader, info, n_rx, NULL, path, &c->pool);
    c->h = STIM_TAKE(&c->pool, stim_complex, c->fader.size);
    c->x = STIM_TAKE(&c->pool, stim_complex,
                     (size_t)(STIM_MAX_LANES + 1) * info->frame_length * info->n_tx);
    if (c->pool.failed) {
        stim_channel_destroy(c);
        return stim_no_memory();
    }
    *channel = c;
    return STIM_OK;
}

void stim_channel_destroy(stim_channel *channel)
{
    if (channel)
        stim_scheme_release(channel->scheme);
    stim_object_free(channel);
}

void stim_channel_set_hold(stim_channel *channel, size_t n_frames)
{
    channel->hold = n_frames;
    channel->age = 0;
}

stim_status stim_channel_set_taps(stim_channel *channel, const stim_complex *h)
{
    STIM_TRY(stim_check_taps(h, h ? channel->fader.size : 0));
    if (h)
        memcpy(channel->h, h, channel->fader.size * sizeof *h);
    channel->given = h != NULL;
    channel->age = 0;
    return STIM_OK;
}

double stim_channel_noise_var(const stim_channel *channel, double snr_db)
{
    const stim_scheme_info *info = &channel->scheme->info;
    const double power =
        channel->given ? stim_channel_power(info, channel->h, info->n_taps, channel->fader.n_rx)
                       : channel->fader.power;
    return stim_noise_var_at(info, power, snr_db);
}

static void advance_taps(stim_channel *c)
{
    if (c->given)
        return;
    if (c->age == 0)
        stim_fader_draw(&c->fader, stim_random_key(c->seed, TAP_STREAM), c->n_draws++, 1, c->h);
    if (++c->age == c->hold)
        c->age = 0;
}

stim_status stim_channel_execute(stim_channel *c, const stim_complex *x, size_t n_frames,
                                 double noise_var, stim_complex *y, stim_complex *h)
{
    STIM_TRY(stim_check_real("noise_var", noise_var, 0, 1e60));
    const stim_multipath *m = &c->multipath;
    const size_t x_size = (size_t)m->length * m->n_tx, y_size = (size_t)m->length * m->n_rx;
    const size_t history = (size_t)(m->n_taps - 1) * m->n_tx;
    for (size_t frame = 0; frame < n_frames; frame++) {
        advance_taps(c);
        memcpy(h + frame * c->fader.size, c->h, c->fader.size * sizeof *h);
    }
    for (size_t frame = 0; frame < n_frames; frame += STIM_MAX_LANES) {
        const size_t count = zmin(STIM_MAX_LANES, n_frames - frame);
        memcpy(c->x + history, x + frame * x_size, count * x_size * sizeof *x);
        c->convolve(m, c->x, h + frame * c->fader.size, count, y + frame * y_size);
        memmove(c->x, c->x + count * x_size, history * sizeof *x);
    }
    c->fader.random->add_noise(stim_random_key(c->seed, NOISE_STREAM), c->n_noise,
                               n_frames * y_size, (float)sqrt(noise_var), y);
    c->n_noise += n_frames * y_size;
    return STIM_OK;
}
