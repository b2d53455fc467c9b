/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "simulate/posterior.h"

#include <math.h>

#define MOST_COST 3e7     /* branches visited for each frame */
#define MOST_BRANCHES 2e6 /* in the whole trellis, each of which has a weight in memory */

enum { CHANNEL_STREAM, FRAME_STREAM };

struct stim_information {
    stim_pool pool;
    stim_information_info info;
    stim_branches branches;
    stim_fader fader;
    stim_complex *h;
    const stim_posterior_kernels *kernels;
    void *work;
};

static stim_status plan(stim_information *m)
{
    const stim_scheme *scheme = m->branches.scheme;
    const stim_patterns *p = &scheme->patterns;
    const double n_states = scheme->is_ofdm ? 1 : pow(scheme->n_contents, scheme->info.n_taps - 1);
    const double n_branches = n_states * scheme->n_contents;
    /* Each start state has its own pass over the lattice, and over the tree of patterns. */
    const double lattice = n_states * n_branches * p->n_slots * p->n_rows;
    const double tree = n_states * (n_branches + p->index_bits) * ldexp(1, p->index_bits);
    if (lattice > MOST_COST || n_branches * p->n_slots > MOST_BRANCHES)
        return STIM_REFUSE("this scheme's mutual information is out of reach: its trellis has %.3g "
                           "states, and a frame would take %.2g steps; use fewer taps, antennas or "
                           "constellation points",
                           n_states, lattice);
    m->branches.n_states = (int)n_states;
    m->branches.n_branches = (int)n_branches;
    m->branches.has_bitwise = tree <= MOST_COST;
    m->info = (stim_information_info){m->branches.has_bitwise ? 2 * lattice + tree : lattice,
                                      m->branches.has_bitwise};
    return STIM_OK;
}

static stim_status init(stim_information *m, const stim_fading *fading)
{
    stim_branches *b = &m->branches;
    stim_simd path;
    STIM_TRY(stim_simd_choose(&path));
    STIM_TRY(stim_steady_fader(&m->fader, b->scheme, b->n_rx, fading, path, &m->pool));
    STIM_TRY(plan(m));
    m->h = STIM_TAKE(&m->pool, stim_complex, m->fader.size);
    const size_t size = (size_t)b->n_branches * b->n_rx;
    b->slot_step = b->scheme->is_ofdm ? size : 0;
    b->expected =
        STIM_TAKE(&m->pool, stim_complex, size + b->slot_step * (b->scheme->info.n_slots - 1));
    b->random = STIM_PICK(path, stim_random);
    m->kernels = STIM_PICK(path, stim_posterior);
    m->work = m->kernels->create(b, &m->pool);
    return stim_pool_status(&m->pool);
}

stim_status stim_information_create(const stim_scheme *scheme, int n_rx, const stim_fading *fading,
                                    stim_information **information)
{
    *information = NULL;
    stim_information *m = stim_object_new(sizeof *m);
    if (!m)
        return stim_no_memory();
    m->branches.scheme = stim_scheme_retain(scheme);
    m->branches.n_rx = n_rx;
    const stim_status status = init(m, fading);
    if (status == STIM_OK)
        *information = m;
    else
        stim_information_destroy(m);
    return status;
}

void stim_information_destroy(stim_information *information)
{
    if (information)
        stim_scheme_release(information->branches.scheme);
    stim_object_free(information);
}

const stim_information_info *stim_information_describe(const stim_information *information)
{
    return &information->info;
}

/* A branch's digits are the contents of its slot and of those before it, one for each tap. */
static void expect_echoes(stim_branches *b, const stim_complex *h, double gain)
{
    const stim_scheme *scheme = b->scheme;
    stim_complex *expected = b->expected;
    for (int branch = 0; branch < b->n_branches; branch++)
        for (int rx = 0; rx < b->n_rx; rx++) {
            double complex sum = 0;
            for (int tap = 0, rest = branch; tap < scheme->info.n_taps; tap++) {
                const stim_emission sent = stim_emission_of(scheme, rest % scheme->n_contents);
                sum += h[(tap * b->n_rx + rx) * scheme->info.n_tx + sent.antenna] * sent.symbol;
                rest /= scheme->n_contents;
            }
            *expected++ = (stim_complex)(gain * sum);
        }
}

static void expect_subcarriers(stim_branches *b, const stim_complex *h, double gain)
{
    const stim_scheme_info *info = &b->scheme->info;
    for (int slot = 0; slot < info->n_slots; slot++)
        for (int rx = 0; rx < b->n_rx; rx++) {
            double complex response[STIM_MAX_ANTENNAS] = {0};
            for (int tap = 0; tap < info->n_taps; tap++)
                for (int tx = 0; tx < info->n_tx; tx++)
                    response[tx] += h[(tap * b->n_rx + rx) * info->n_tx + tx] *
                                    phasor_of(-(double)slot * tap / info->n_slots);
            for (int content = 0; content < b->n_branches; content++) {
                const stim_emission sent = stim_emission_of(b->scheme, content);
                b->expected[slot * b->slot_step + content * b->n_rx + rx] =
                    (stim_complex)(gain * response[sent.antenna] * sent.symbol);
            }
        }
}

stim_status stim_information_measure(stim_information *m, uint64_t seed, uint64_t draw,
                                     double snr_db, size_t n_frames,
                                     stim_mutual_information *result)
{
    stim_branches *b = &m->branches;
    STIM_TRY(stim_check_real("snr_db", snr_db, -200, 200));
    STIM_TRY(stim_check_range("n_frames", (long long)n_frames, 1, INT32_MAX));
    stim_fader_draw(&m->fader, stim_random_key(seed, CHANNEL_STREAM), draw, 1, m->h);
    const double gain = 1 / sqrt(stim_noise_var_at(&b->scheme->info, m->fader.power, snr_db));
    (b->scheme->is_ofdm ? expect_subcarriers : expect_echoes)(b, m->h, gain);
    const uint64_t key = stim_random_key(stim_random_key(seed, FRAME_STREAM), draw);
    const uint64_t saved = stim_flush_denormals();
    const stim_mutual_information sums = m->kernels->sum(m->work, key, n_frames);
    stim_restore_denormals(saved);
    *result = (stim_mutual_information){sums.joint / n_frames, sums.bitwise / n_frames};
    return STIM_OK;
}
