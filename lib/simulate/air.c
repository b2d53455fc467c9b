/* SPDX-License-Identifier: GPL-3.0-or-later */
/* gr-channels has no block for several antennas, and the simulator runs without GNU Radio.
 *
 * The output is made in blocks at fixed places. Within one, each tap's delay and gain stand still,
 * so the result does not depend on how the stream is split. */
#include "burst/format.h"
#include "signal/fading.h"
#include "simulate/leaky_switch.h"

#include <math.h>
#include <stimphy/air.h>
#include <string.h>

enum { BLOCK = 32, REACH = 8, ROOM = 4096, N_RAYS = 8, MOST_TAPS = 256, MOST_SPREAD = 64 };
enum { TAP_STREAM, ANGLE_STREAM, DC_STREAM, NOISE_STREAM };

typedef struct {
    double complex gain, step; /* step: its turn in one block */
} ray;

/* The interpolator of one tap. */
typedef struct {
    int64_t offset; /* from an output sample to the first input that it reads */
    double fraction;
    float weights[2 * REACH];
} delay_line;

struct stim_air {
    stim_pool pool;
    stim_air_config config;
    stim_leaky_switch leaky_switch;
    const stim_random_kernels *random;
    int n_tx, n_taps, n_rays;
    double sps, noise_at_0_db;
    float deviation;
    int lookahead, history;
    ray *rays;           /* [tap][rx][tx][ray] */
    stim_complex *gains; /* [tap][rx][tx], in this block */
    delay_line *lines;   /* [tap] */
    stim_complex dc[STIM_MAX_ANTENNAS], carrier[BLOCK];
    int64_t begin, end; /* of the input that is held */
    stim_complex *input[STIM_MAX_ANTENNAS];
    int64_t n_out;
};

stim_air_config stim_air_defaults(void)
{
    return (stim_air_config){.n_rx = 2, .snr_db = 20, .tap_spacing = 1, .isolation_db = INFINITY};
}

static stim_status check(const stim_format *format, const stim_air_config *c)
{
    const size_t n_taps = c->taps ? c->n_taps : (size_t)format->scheme->n_taps;
    STIM_TRY(stim_check_range("n_rx", c->n_rx, 1, STIM_MAX_ANTENNAS));
    STIM_TRY(stim_check_range("the number of taps", (long long)n_taps, 1, MOST_TAPS));
    STIM_TRY(stim_check_taps(c->taps, c->taps ? n_taps * c->n_rx * format->scheme->n_tx : 0));
    STIM_TRY(stim_check_real("tap_spacing", c->tap_spacing, 0,
                             MOST_SPREAD / fmax(1, (double)n_taps - 1)));
    STIM_TRY(stim_check_real("delay", c->delay, 0, 1e8));
    STIM_TRY(stim_check_real("cfo", c->cfo, -0.5 * format->info.sps, 0.5 * format->info.sps));
    STIM_TRY(stim_check_real("cfo_drift", c->cfo_drift, -1e-4, 1e-4));
    STIM_TRY(stim_check_real("clock_ppm", c->clock_ppm, -1000, 1000));
    STIM_TRY(stim_check_real("doppler", c->doppler, 0, 0.01));
    STIM_TRY(stim_check_real("dc", c->dc, 0, 1e6));
    STIM_TRY(stim_check_real("isolation_db", c->isolation_db, 0, INFINITY));
    STIM_TRY(stim_check_real("switch_skew", c->switch_skew, 0, 1));
    return c->switch_skew > 0 ? stim_format_check_switchable(format) : STIM_OK;
}

static double random_cycles(const stim_air *air, uint64_t stream, uint64_t index)
{
    return (double)stim_random_key(stim_random_key(air->config.seed, stream), index) * 0x1p-64;
}

/* A drawn tap is a sum of rays from all around, as in Clarke's model. Returns the channel's power.
 */
static stim_status init_rays(stim_air *air, const stim_scheme_info *scheme, stim_simd path,
                             double *power)
{
    const stim_air_config *c = &air->config;
    const size_t size = (size_t)air->n_taps * c->n_rx * air->n_tx;
    stim_fader fader;
    STIM_TRY(stim_fader_init(&fader, scheme, c->n_rx, NULL, path, &air->pool));
    air->n_rays = c->taps || c->doppler == 0 ? 1 : N_RAYS;
    air->rays = STIM_TAKE(&air->pool, ray, size * air->n_rays);
    air->gains = STIM_TAKE(&air->pool, stim_complex, size);
    STIM_TRY(stim_pool_status(&air->pool));
    for (int r = 0; r < air->n_rays; r++) {
        if (!c->taps)
            stim_fader_draw(&fader, stim_random_key(c->seed, TAP_STREAM), r, 1, air->gains);
        for (size_t i = 0; i < size; i++) {
            const double angle = random_cycles(air, ANGLE_STREAM, i * N_RAYS + r);
            const double shift = c->doppler * creal(phasor_of(angle)) * BLOCK / air->sps;
            air->rays[i * air->n_rays + r] =
                (ray){(c->taps ? c->taps : air->gains)[i] / sqrt(air->n_rays), phasor_of(shift)};
        }
    }
    *power = c->taps ? stim_channel_power(scheme, c->taps, c->n_taps, c->n_rx) : fader.power;
    return STIM_OK;
}

static void begin_block(stim_air *air)
{
    const stim_air_config *c = &air->config;
    const double middle = (double)air->n_out + 0.5 * (BLOCK - 1), fast = 1e-6 * c->clock_ppm;
    for (int tap = 0; tap < air->n_taps; tap++) {
        delay_line *line = &air->lines[tap];
        const double lag = c->delay + middle * fast / (1 + fast) + tap * c->tap_spacing * air->sps;
        const double fraction = round((ceil(lag) - lag) * 256) / 256;
        line->offset = -(int64_t)ceil(lag);
        for (int i = 0; fraction != line->fraction && i < 2 * REACH; i++)
            line->weights[i] = (float)stim_lanczos(i + 1 - REACH - fraction, REACH);
        line->fraction = fraction;
    }
    for (int i = 0; i < air->n_taps * c->n_rx * air->n_tx; i++) {
        double complex sum = 0;
        for (ray *r = air->rays + i * air->n_rays; r < air->rays + (i + 1) * air->n_rays; r++) {
            sum += r->gain;
            r->gain *= r->step;
        }
        air->gains[i] = (stim_complex)sum;
    }
    const double symbols = (double)air->n_out / air->sps;
    const double complex step = phasor_of((c->cfo + c->cfo_drift * middle / air->sps) / air->sps);
    double complex turn = phasor_of(fmod(symbols * (c->cfo + 0.5 * c->cfo_drift * symbols), 1));
    for (int i = 0; i < BLOCK; i++, turn *= step)
        air->carrier[i] = (stim_complex)turn;
}

static stim_status init(stim_air *air, const stim_format *format)
{
    const stim_air_config *c = &air->config;
    stim_simd path;
    double power = 0;
    STIM_TRY(stim_simd_choose(&path));
    air->random = STIM_PICK(path, stim_random);
    air->n_tx = format->scheme->n_tx;
    air->n_taps = c->taps ? (int)c->n_taps : format->scheme->n_taps;
    air->sps = format->info.sps;
    STIM_TRY(init_rays(air, format->scheme, path, &power));
    air->noise_at_0_db = stim_noise_var_at(format->scheme, power, 0) * format->pulse.energy;
    STIM_TRY(stim_air_set_snr(air, c->snr_db));
    stim_leaky_switch_init(&air->leaky_switch, air->n_tx, c->isolation_db,
                           c->switch_skew * air->sps);
    for (int rx = 0; rx < c->n_rx; rx++)
        air->dc[rx] = (stim_complex)(c->dc * phasor_of(random_cycles(air, DC_STREAM, rx)));

    const double spacing = c->tap_spacing * air->sps;
    const bool whole =
        c->clock_ppm == 0 && c->delay == floor(c->delay) && spacing == floor(spacing);
    air->lookahead = whole ? 0 : REACH;
    air->history = (int)ceil(spacing * (air->n_taps - 1)) + 2 * REACH;
    air->begin = -air->history - air->lookahead - BLOCK;
    air->lines = STIM_TAKE(&air->pool, delay_line, air->n_taps);
    for (int tx = 0; tx < air->n_tx; tx++)
        air->input[tx] = STIM_TAKE(&air->pool, stim_complex, 2 * air->history + ROOM + BLOCK);
    STIM_TRY(stim_pool_status(&air->pool));
    begin_block(air);
    return STIM_OK;
}

stim_status stim_air_create(const stim_format *format, const stim_air_config *config,
                            stim_air **air)
{
    *air = NULL;
    STIM_TRY(check(format, config));
    stim_air *made = stim_object_new(sizeof *made);
    if (!made)
        return stim_no_memory();
    made->config = *config;
    const stim_status status = init(made, format);
    if (status == STIM_OK)
        *air = made;
    else
        stim_air_destroy(made);
    return status;
}

void stim_air_destroy(stim_air *air)
{
    stim_object_free(air);
}

stim_status stim_air_set_snr(stim_air *air, double snr_db)
{
    STIM_TRY(stim_check_real("snr_db", snr_db, -200, INFINITY));
    air->deviation = (float)sqrt(air->noise_at_0_db * pow(10, -snr_db / 10));
    return STIM_OK;
}

size_t stim_air_tail(const stim_air *air)
{
    return (size_t)air->history - 2 * REACH + 2 * (size_t)air->lookahead;
}

size_t stim_air_push(stim_air *air, const stim_complex *const *streams, size_t stride, size_t n)
{
    const int64_t capacity = 2 * air->history + ROOM;
    const int64_t oldest = air->n_out + air->lines[0].offset - air->history;
    if (air->end - air->begin > capacity - ROOM / 2 && oldest > air->begin) {
        for (int tx = 0; tx < air->n_tx; tx++)
            memmove(air->input[tx], air->input[tx] + (oldest - air->begin),
                    (size_t)(air->end - oldest) * sizeof(stim_complex));
        air->begin = oldest;
    }
    const size_t held = (size_t)(air->end - air->begin);
    n = zmin(n, (size_t)capacity - held);
    for (int tx = 0; tx < air->n_tx; tx++)
        for (size_t i = 0; i < n; i++)
            air->input[tx][held + i] = streams ? streams[tx][i * stride] : 0;
    stim_leaky_switch_apply(&air->leaky_switch, air->input, held, n);
    air->end += (int64_t)n;
    return n;
}

/* What one tap carries of one antenna, for the next n outputs. NULL before the input began. */
static const stim_complex *delayed(const stim_air *air, const delay_line *line, int tx, int n,
                                   stim_complex *restrict buffer)
{
    const int64_t first = air->n_out + line->offset - air->begin;
    if (first < REACH)
        return NULL;
    if (line->fraction == 0)
        return air->input[tx] + first;
    const float *restrict in = (const float *)(air->input[tx] + first + 1 - REACH);
    float *restrict out = (float *)buffer;
    for (int i = 0; i < 2 * n; i++) {
        float sum = 0;
        for (int k = 0; k < 2 * REACH; k++)
            sum += line->weights[k] * in[i + 2 * k];
        out[i] = sum;
    }
    return buffer;
}

/* n samples within one block. */
static void make_samples(const stim_air *air, int n, stim_complex out[][BLOCK])
{
    const int n_rx = air->config.n_rx;
    stim_complex buffer[BLOCK];
    memset(out, 0, n_rx * sizeof *out);
    for (int tap = 0; tap < air->n_taps; tap++)
        for (int tx = 0; tx < air->n_tx; tx++) {
            const stim_complex *in = delayed(air, &air->lines[tap], tx, n, buffer);
            for (int rx = 0; in && rx < n_rx; rx++) {
                const stim_complex gain = air->gains[(tap * n_rx + rx) * air->n_tx + tx];
                for (int i = 0; i < n; i++)
                    out[rx][i] += gain * in[i];
            }
        }
    const stim_complex *carrier = air->carrier + air->n_out % BLOCK;
    for (int rx = 0; rx < n_rx; rx++)
        for (int i = 0; i < n; i++)
            out[rx][i] = out[rx][i] * carrier[i] + air->dc[rx];
}

size_t stim_air_pull(stim_air *air, stim_complex *const *streams, size_t stride, size_t n_samples)
{
    const int n_rx = air->config.n_rx;
    stim_complex out[STIM_MAX_ANTENNAS][BLOCK], together[STIM_MAX_ANTENNAS * BLOCK];
    size_t done = 0;
    while (done < n_samples) {
        const int64_t ready = air->end - air->lookahead - air->n_out - air->lines[0].offset;
        if (ready <= 0)
            break;
        const int n = (int)zmin(zmin(n_samples - done, (size_t)ready), BLOCK - air->n_out % BLOCK);
        make_samples(air, n, out);
        for (int rx = 0; rx < n_rx; rx++)
            for (int i = 0; i < n; i++)
                together[i * n_rx + rx] = out[rx][i];
        if (air->deviation > 0)
            air->random->add_noise(stim_random_key(air->config.seed, NOISE_STREAM),
                                   (uint64_t)air->n_out * n_rx, (size_t)n * n_rx, air->deviation,
                                   together);
        for (int rx = 0; rx < n_rx; rx++)
            for (int i = 0; i < n; i++)
                streams[rx][(done + i) * stride] = together[i * n_rx + rx];
        done += n;
        air->n_out += n;
        if (air->n_out % BLOCK == 0)
            begin_block(air);
    }
    return done;
}
