/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "simulate/air_faults.h"

#include <math.h>
#include <string.h>

enum { BLOCK = STIM_AIR_BLOCK };

/* No burst's samples exceed this. */
static const double peak_level = 0.9;

static stim_status check(const stim_air_config *c, double sps)
{
    STIM_TRY(stim_check_real("cfo", c->cfo, -0.5 * sps, 0.5 * sps));
    STIM_TRY(stim_check_real("cfo_drift", c->cfo_drift, -1e-4, 1e-4));
    STIM_TRY(stim_check_real("dc", c->dc, 0, 1e6));
    STIM_TRY(stim_check_real("phase_noise", c->phase_noise, 0, 1));
    STIM_TRY(stim_check_real("iq_gain_db", c->iq_gain_db, -20, 20));
    STIM_TRY(stim_check_real("iq_phase_deg", c->iq_phase_deg, -45, 45));
    STIM_TRY(stim_check_real("compression_db", c->compression_db, 0, 40));
    STIM_TRY(stim_check_real("tone_power", c->tone_power, 0, 1e12));
    STIM_TRY(stim_check_real("tone_freq", c->tone_freq, -0.5 * sps, 0.5 * sps));
    STIM_TRY(stim_check_real("jammer_power", c->jammer_power, 0, 1e12));
    STIM_TRY(stim_check_real("interferer_power", c->interferer_power, 0, 1e12));
    STIM_TRY(stim_check_real("interference_start", c->interference_start, 0, 1e15));
    if (c->interference_stop != 0)
        STIM_TRY(stim_check_real("interference_stop", c->interference_stop, c->interference_start,
                                 INFINITY));
    return STIM_OK;
}

/* An interferer reaches every antenna at the same level, and with a random phase. */
static void aim(stim_air_faults *f, stim_interferer_kind kind, double power)
{
    stim_interferer *source = &f->interferers[kind];
    source->on = power > 0;
    for (int rx = 0; source->on && rx < f->config->n_rx; rx++) {
        const double angle = stim_air_uniform(f->config->seed, STIM_AIR_DIRECTION_STREAM,
                                              kind * STIM_MAX_ANTENNAS + rx);
        source->gains[rx] = (stim_complex)(sqrt(power) * phasor_of(angle));
    }
}

/* Keeps a copy with a mean power of one. */
static stim_status keep_recording(stim_air_faults *f, stim_pool *pool)
{
    const stim_air_config *c = f->config;
    const size_t n = c->interferer ? c->n_interferer : 0;
    double energy = 0;
    for (size_t i = 0; i < n; i++)
        energy += power_of(c->interferer[i]);
    if (!(energy > 0 && isfinite(energy)))
        return STIM_REFUSE("the interferer's samples must be finite, and not all zero");
    f->recording = STIM_TAKE(pool, stim_complex, n);
    STIM_TRY(stim_pool_status(pool));
    const double scale = sqrt((double)n / energy);
    for (size_t i = 0; i < n; i++)
        f->recording[i] = (stim_complex)(scale * c->interferer[i]);
    return STIM_OK;
}

/* Each branch has half of the gain error and half of the phase error. */
static void init_iq(stim_air_faults *f)
{
    const double gain = pow(10, f->config->iq_gain_db / 40);
    const double angle = f->config->iq_phase_deg * STIM_PI / 360;
    f->iq_matrix[0][0] = (float)(cos(angle) / gain);
    f->iq_matrix[0][1] = (float)(sin(angle) / gain);
    f->iq_matrix[1][0] = (float)(sin(angle) * gain);
    f->iq_matrix[1][1] = (float)(cos(angle) * gain);
}

stim_status stim_air_faults_init(stim_air_faults *f, const stim_air_config *c, double sps,
                                 double symbol_energy, stim_simd path, stim_pool *pool)
{
    STIM_TRY(check(c, sps));
    f->config = c;
    f->kernels = STIM_PICK(path, stim_air_loops);
    f->random = STIM_PICK(path, stim_random);
    f->sps = sps;
    f->compression = (float)((pow(10, c->compression_db / 5) - 1) / pow(peak_level, 4));
    f->turns = c->cfo != 0 || c->cfo_drift != 0 || c->phase_noise > 0;
    init_iq(f);
    for (int rx = 0; rx < c->n_rx; rx++)
        f->dc[rx] =
            (stim_complex)(c->dc * phasor_of(stim_air_uniform(c->seed, STIM_AIR_DC_STREAM, rx)));
    aim(f, STIM_TONE, c->tone_power * symbol_energy / sps);
    aim(f, STIM_JAMMER, c->jammer_power * symbol_energy);
    aim(f, STIM_RECORDING, c->interferer_power * symbol_energy / sps);
    if (c->interferer_power > 0)
        STIM_TRY(keep_recording(f, pool));
    stim_air_faults_begin_block(f, 0);
    return STIM_OK;
}

/* The phasors of a block that starts at an angle and turns by `step` a sample, in cycles. */
static void oscillate(const stim_air_faults *f, double start, double step, const double *offsets,
                      stim_complex *out)
{
    float cycles[BLOCK];
    start -= floor(start);
    for (int i = 0; i < BLOCK; i++) {
        const double angle = start + i * step + offsets[i];
        cycles[i] = (float)(angle - (int)angle);
    }
    f->kernels->phasors(cycles, out);
}

/* Wiener phase noise of linewidth B gains a variance of 2 pi B square radians in unit time. */
static void turn_carrier(stim_air_faults *f, int64_t first)
{
    const stim_air_config *c = f->config;
    const double symbols = (double)first / f->sps, middle = symbols + 0.5 * (BLOCK - 1) / f->sps;
    double wander[BLOCK] = {0};
    if (c->phase_noise > 0) {
        stim_complex steps[BLOCK / 2] = {0}; /* each part is one step */
        f->random->add_noise(stim_random_key(c->seed, STIM_AIR_PHASE_STREAM), (uint64_t)first / 2,
                             BLOCK / 2, (float)sqrt(c->phase_noise / (STIM_PI * f->sps)), steps);
        f->wander -= floor(f->wander);
        for (int i = 0; i < BLOCK; i++) {
            wander[i] = f->wander;
            f->wander += i % 2 ? cimagf(steps[i / 2]) : crealf(steps[i / 2]);
        }
    }
    oscillate(f, symbols * (c->cfo + 0.5 * c->cfo_drift * symbols),
              fmod((c->cfo + c->cfo_drift * middle) / f->sps, 1), wander, f->carrier);
}

static void emit(stim_air_faults *f, stim_interferer_kind kind, int64_t first)
{
    static const double steady[BLOCK] = {0};
    const stim_air_config *c = f->config;
    const int64_t start = (int64_t)ceil(c->interference_start);
    stim_complex *samples = f->interferers[kind].samples;
    memset(samples, 0, BLOCK * sizeof *samples);
    if (kind == STIM_TONE)
        oscillate(f, (double)first * c->tone_freq / f->sps, c->tone_freq / f->sps, steady, samples);
    else if (kind == STIM_JAMMER)
        f->random->add_noise(stim_random_key(c->seed, STIM_AIR_JAMMER_STREAM), (uint64_t)first,
                             BLOCK, 1, samples);
    for (int64_t at = first; at < first + BLOCK; at++)
        if (at < start || (c->interference_stop != 0 && (double)at >= c->interference_stop))
            samples[at - first] = 0;
        else if (kind == STIM_RECORDING)
            samples[at - first] = f->recording[(size_t)(at - start) % c->n_interferer];
}

void stim_air_faults_begin_block(stim_air_faults *f, int64_t first)
{
    if (f->turns)
        turn_carrier(f, first);
    for (stim_interferer_kind kind = 0; kind < STIM_N_INTERFERERS; kind++)
        if (f->interferers[kind].on)
            emit(f, kind, first);
}

/* Rapp's model, with a smoothness of 2. */
void stim_air_amplify(const stim_air_faults *f, stim_complex *samples, size_t n)
{
    for (size_t i = 0; f->compression > 0 && i < n; i++) {
        const double power = power_of(samples[i]);
        samples[i] *= (float)(1 / sqrt(sqrt(1 + f->compression * power * power)));
    }
}

void stim_air_disturb(const stim_air_faults *f, int at, stim_complex out[][BLOCK])
{
    if (f->turns)
        f->kernels->multiply(f->carrier + at, f->config->n_rx, out);
    for (const stim_interferer *s = f->interferers; s < f->interferers + STIM_N_INTERFERERS; s++)
        if (s->on)
            f->kernels->add_tap(s->samples + at, NULL, s->gains, 1, f->config->n_rx, out);
}

void stim_air_unbalance(const stim_air_faults *f, stim_complex *samples, size_t n)
{
    if (f->config->iq_gain_db == 0 && f->config->iq_phase_deg == 0)
        return;
    for (size_t i = 0; i < n; i++) {
        const float re = crealf(samples[i]), im = cimagf(samples[i]);
        samples[i] = complex_of(f->iq_matrix[0][0] * re + f->iq_matrix[0][1] * im,
                                f->iq_matrix[1][0] * re + f->iq_matrix[1][1] * im);
    }
}
