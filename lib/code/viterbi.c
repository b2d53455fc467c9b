/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Viterbi decoder, on VOLK's kernel. */
#include "code/convolutional.h"
#include "code/interleaver.h"

#include <math.h>
#include <string.h>
#include <volk/volk.h>

enum { N_STATES = STIM_CODE_STATES };

void stim_viterbi_init(stim_viterbi *v, size_t most_plain, stim_pool *pool)
{
    v->branches = STIM_TAKE(pool, uint8_t, N_STATES);
    v->metrics = STIM_TAKE(pool, uint8_t, 2 * (size_t)N_STATES);
    v->levels = STIM_TAKE(pool, uint8_t, stim_coded_bits(most_plain));
    v->decisions = STIM_TAKE(pool, uint8_t, (most_plain + STIM_CODE_MEMORY) * N_STATES / 8);
    for (unsigned i = 0; v->branches && i < N_STATES; i++)
        v->branches[i] = stim_code_output(2 * (i % 32), i / 32) ? 255 : 0;
}

/* VOLK takes 8-bit levels, with 0 a sure zero. */
static void quantise(stim_viterbi *v, const float *llr, const uint8_t *flips, size_t n_in,
                     size_t n_coded)
{
    const float mean_level = 64; /* anything from 32 to 96 gives the same packet errors */
    double total = 1e-30;
    for (size_t i = 0; i < n_in; i++)
        total += fabsf(llr[i]) < 1e30F ? fabsf(llr[i]) : 0;
    const float scale = (float)(mean_level * (double)n_in / total);
    const size_t stride = stim_golden_stride(n_in);
    for (size_t i = 0, place = 0; i < n_coded; i++, place = stim_next_place(place, stride, n_in)) {
        const float level = 128 + llr[place] * scale;
        const int clipped = level >= 255 ? 255 : level > 0 ? (int)level : isnan(level) ? 128 : 0;
        v->levels[i] = (uint8_t)(clipped ^ -flips[place]);
    }
}

void stim_viterbi_decode(stim_viterbi *v, const float *llr, const uint8_t *flips, size_t n_in,
                         uint8_t *plain, size_t n_plain)
{
    const size_t n_steps = n_plain + STIM_CODE_MEMORY;
    quantise(v, llr, flips, n_in, 2 * n_steps);
    memset(v->metrics, 63, N_STATES);
    v->metrics[0] = 0;
    memset(v->decisions, 0, n_steps * N_STATES / 8);
    volk_8u_x4_conv_k7_r2_8u(v->metrics + N_STATES, v->metrics, v->levels, v->decisions,
                             (unsigned)n_plain, STIM_CODE_MEMORY, v->branches);
    unsigned state = 0;
    for (size_t i = n_steps; i-- > 0;) {
        uint64_t from_upper;
        memcpy(&from_upper, v->decisions + i * sizeof from_upper, sizeof from_upper);
        if (i < n_plain)
            plain[i] = state & 1;
        state = state >> 1 | (unsigned)(from_upper >> state & 1) << (STIM_CODE_MEMORY - 1);
    }
}
