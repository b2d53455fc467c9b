/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "simulate/leaky_switch.h"

#include <math.h>

void stim_leaky_switch_init(stim_leaky_switch *s, int n_tx, double isolation_db,
                            double samples_late)
{
    *s = (stim_leaky_switch){.n_tx = n_tx,
                             .leak = (float)pow(10, -isolation_db / 20),
                             .late = (int)samples_late,
                             .fraction = (float)(samples_late - floor(samples_late))};
}

/* The ideal switch chose the one antenna that is not silent, or else rested. A switch that moves
 * during a sample splits that sample. */
static void delay_choice(stim_leaky_switch *s, stim_complex *const *streams, size_t i,
                         stim_complex chain)
{
    const size_t size = STIM_COUNT(s->chosen);
    uint8_t chosen = s->chosen[s->at];
    for (int tx = 0; tx < s->n_tx; tx++) {
        if (streams[tx][i] != 0)
            chosen = (uint8_t)tx;
        streams[tx][i] = 0;
    }
    s->at = (s->at + 1) % size;
    s->chosen[s->at] = chosen;
    streams[s->chosen[(s->at + size - s->late) % size]][i] += chain * (1 - s->fraction);
    streams[s->chosen[(s->at + size - s->late - 1) % size]][i] += chain * s->fraction;
}

void stim_leaky_switch_apply(stim_leaky_switch *s, stim_complex *const *streams, size_t first,
                             size_t n)
{
    const bool is_late = s->late > 0 || s->fraction > 0;
    for (size_t i = first; (is_late || s->leak > 0) && i < first + n; i++) {
        stim_complex chain = 0;
        for (int tx = 0; tx < s->n_tx; tx++)
            chain += streams[tx][i];
        if (is_late)
            delay_choice(s, streams, i, chain);
        for (int tx = 0; tx < s->n_tx; tx++)
            streams[tx][i] += s->leak * (chain - streams[tx][i]);
    }
}
