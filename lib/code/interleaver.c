/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/interleaver.h"

void stim_interleave(const uint32_t *places, const uint8_t *coded, size_t n, uint8_t *by_place)
{
    for (size_t i = 0; i < n; i++)
        by_place[places[i]] = coded[i];
}

void stim_deinterleave(const uint32_t *places, const uint8_t *by_place, size_t n, uint8_t *coded)
{
    for (size_t i = 0; i < n; i++)
        coded[i] = by_place[places[i]];
}

static size_t common_factor(size_t a, size_t b)
{
    while (b) {
        const size_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

size_t stim_golden_stride(size_t n)
{
    size_t stride = n * 382 / 1000;
    while (common_factor(n, stride) != 1)
        stride++;
    return stride;
}

void stim_interleave_by_stride(uint32_t *places, size_t n)
{
    const size_t stride = stim_golden_stride(n);
    for (size_t i = 0, place = 0; i < n; i++, place = stim_next_place(place, stride, n))
        places[i] = (uint32_t)place;
}

void stim_interleave_by_shuffle(uint32_t *places, size_t n)
{
    uint32_t state = 0;
    for (size_t i = 0; i < n; i++) {
        const size_t other = stim_draw(&state, i + 1);
        places[i] = places[other];
        places[other] = (uint32_t)i;
    }
}
