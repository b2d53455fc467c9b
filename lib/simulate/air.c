/* SPDX-License-Identifier: GPL-3.0-or-later */
/* gr-channels has no block for several antennas, and the simulator runs without GNU Radio.
 *
 * The output is made in blocks at fixed places. Within one, each tap's delay and gain stand still,
 * so the result does not depend on how the stream is split. */
#include "burst/format.h"
#include "signal/fading.h"
#include "simulate/air_faults.h"
#include "simulate/air_taps.h"
#include "simulate/leaky_switch.h"

#include <math.h>
#include <string.h>

enum { BLOCK = STIM_AIR_BLOCK, REACH = STIM_AIR_REACH, ROOM = 4096, N_PHASES = 256 };

/* Where one tap reads the input. */
typedef struct {
    int64_t offset;       /* from an output sample to the input at or before its time */
    const float *weights; /* of the interpolator; NULL if that time is a whole sample */
} delay_line;

struct stim_air {
    stim_pool pool;
    stim_air_config config;
    const stim_air_kernels *kernels;
    const stim_random_kernels *random;
    stim_leaky_switch leaky_switch;
    stim_air_taps taps;
    stim_air_faults faults;
    int n_tx;
    double sps, noise_at_0_db;
    float deviation;
    int lookahead, history;
    int64_t direct_offset; /* that of a tap with no delay of its own */
    delay_line *lines;     /* [tap] */
    /* For each fraction of a sample, filled in when it is first needed. */
    float interpolators[N_PHASES + 1][2 * REACH];
    bool has_interpolator[N_PHASES + 1];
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
    STIM_TRY(stim_check_range("n_rx", c->n_rx, 1, STIM_MAX_ANTENNAS));
    STIM_TRY(stim_check_real("channel_power", c->channel_power, 0, 1e60));
    STIM_TRY(stim_check_real("delay", c->delay, 0, 1e8));
    STIM_TRY(stim_check_real("clock_ppm", c->clock_ppm, -1000, 1000));
    STIM_TRY(stim_check_real("isolation_db", c->isolation_db, 0, INFINITY));
    STIM_TRY(stim_check_real("switch_skew", c->switch_skew, 0, 1));
    return c->switch_skew > 0 ? stim_format_check_switchable(format) : STIM_OK;
}

static const float *interpolator(stim_air *air, int phase)
{
    float *weights = air->interpolators[phase];
    for (int i = 0; !air->has_interpolator[phase] && i < 2 * REACH; i++)
        weights[i] = (float)stim_lanczos(i + 1 - REACH - (double)phase / N_PHASES, REACH);
    air->has_interpolator[phase] = true;
    return phase ? weights : NULL;
}

/* Sets the delays for the block that starts at the next output. */
static void place_taps(stim_air *air)
{
    const stim_air_config *c = &air->config;
    const double middle = (double)air->n_out + 0.5 * (BLOCK - 1), fast = 1e-6 * c->clock_ppm;
    const double direct = c->delay + middle * fast / (1 + fast);
    air->direct_offset = -(int64_t)ceil(direct);
    for (int tap = 0; tap < air->taps.count; tap++) {
        const double lag = direct + air->taps.delays[tap];
        air->lines[tap] = (delay_line){-(int64_t)ceil(lag),
                                       interpolator(air, (int)round((ceil(lag) - lag) * N_PHASES))};
    }
}

static stim_status init_delays(stim_air *air)
{
    const stim_air_config *c = &air->config;
    bool whole = c->clock_ppm == 0 && c->delay == floor(c->delay);
    double last = 0;
    for (int tap = 0; tap < air->taps.count; tap++) {
        whole &= air->taps.delays[tap] == floor(air->taps.delays[tap]);
        last = fmax(last, air->taps.delays[tap]);
    }
    air->lookahead = whole ? 0 : REACH;
    air->history = (int)ceil(last) + 2 * REACH;
    air->begin = -air->history - air->lookahead - BLOCK;
    air->lines = STIM_TAKE(&air->pool, delay_line, air->taps.count);
    for (int tx = 0; tx < air->n_tx; tx++)
        air->input[tx] = STIM_TAKE(&air->pool, stim_complex, 2 * air->history + ROOM + 2 * BLOCK);
    STIM_TRY(stim_pool_status(&air->pool));
    place_taps(air);
    return STIM_OK;
}

static stim_status init(stim_air *air, const stim_format *format)
{
    const stim_air_config *c = &air->config;
    stim_simd path;
    STIM_TRY(stim_simd_choose(&path));
    air->kernels = STIM_PICK(path, stim_air_loops);
    air->random = STIM_PICK(path, stim_random);
    air->n_tx = format->scheme->n_tx;
    air->sps = format->info.sps;
    STIM_TRY(stim_air_taps_init(&air->taps, format->scheme, air->sps, c, path, &air->pool));
    const double power = c->channel_power > 0 ? c->channel_power : air->taps.power;
    air->noise_at_0_db = stim_noise_var_at(format->scheme, power, 0) * format->pulse.energy;
    STIM_TRY(stim_air_set_snr(air, c->snr_db));
    STIM_TRY(stim_air_faults_init(&air->faults, c, air->sps, air->noise_at_0_db, path, &air->pool));
    stim_leaky_switch_init(&air->leaky_switch, air->n_tx, c->isolation_db,
                           c->switch_skew * air->sps);
    return init_delays(air);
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
    const int64_t oldest = air->n_out + air->direct_offset - air->history;
    if (air->end - air->begin > capacity - ROOM / 2 && oldest > air->begin) {
        for (int tx = 0; tx < air->n_tx; tx++)
            memmove(air->input[tx], air->input[tx] + (oldest - air->begin),
                    (size_t)(air->end - oldest) * sizeof(stim_complex));
        air->begin = oldest;
    }
    const size_t held = (size_t)(air->end - air->begin);
    n = zmin(n, (size_t)capacity - held);
    for (int tx = 0; tx < air->n_tx; tx++) {
        for (size_t i = 0; i < n; i++)
            air->input[tx][held + i] = streams ? streams[tx][i * stride] : 0;
        stim_air_amplify(&air->faults, air->input[tx] + held, n);
    }
    stim_leaky_switch_apply(&air->leaky_switch, air->input, held, n);
    air->end += (int64_t)n;
    return n;
}

/* A block's length of samples from the next output on. Those that are not due yet mean nothing. */
static void propagate(const stim_air *air, stim_complex out[][BLOCK])
{
    const int n_rx = air->config.n_rx;
    memset(out, 0, n_rx * sizeof *out);
    for (int tap = 0; tap < air->taps.count; tap++) {
        const int64_t first = air->n_out + air->lines[tap].offset - air->begin;
        const stim_complex *gains = air->taps.gains + (size_t)tap * n_rx * air->n_tx;
        if (first < REACH) /* the input has not arrived yet */
            continue;
        for (int tx = 0; tx < air->n_tx; tx++)
            air->kernels->add_tap(air->input[tx] + first, air->lines[tap].weights, gains + tx,
                                  air->n_tx, n_rx, out);
    }
}

static void next_block(stim_air *air)
{
    if (air->config.clock_ppm != 0)
        place_taps(air);
    stim_air_taps_advance(&air->taps);
    stim_air_faults_begin_block(&air->faults, air->n_out);
}

size_t stim_air_pull(stim_air *air, stim_complex *const *streams, size_t stride, size_t n_samples)
{
    const int n_rx = air->config.n_rx;
    stim_complex out[STIM_MAX_ANTENNAS][BLOCK], together[STIM_MAX_ANTENNAS * BLOCK];
    size_t done = 0;
    while (done < n_samples) {
        const int64_t ready = air->end - air->lookahead - air->n_out - air->direct_offset;
        if (ready <= 0)
            break;
        const int at = (int)(air->n_out % BLOCK);
        const int n = (int)zmin(zmin(n_samples - done, (size_t)ready), (size_t)(BLOCK - at));
        propagate(air, out);
        stim_air_disturb(&air->faults, at, out);
        for (int rx = 0; rx < n_rx; rx++)
            for (int i = 0; i < n; i++)
                together[i * n_rx + rx] = out[rx][i];
        if (air->deviation > 0)
            air->random->add_noise(stim_random_key(air->config.seed, STIM_AIR_NOISE_STREAM),
                                   (uint64_t)air->n_out * n_rx, (size_t)n * n_rx, air->deviation,
                                   together);
        stim_air_unbalance(&air->faults, together, (size_t)n * n_rx);
        for (int rx = 0; rx < n_rx; rx++)
            for (int i = 0; i < n; i++)
                streams[rx][(done + i) * stride] = together[i * n_rx + rx] + air->faults.dc[rx];
        done += n;
        air->n_out += n;
        if (air->n_out % BLOCK == 0)
            next_block(air);
    }
    return done;
}
