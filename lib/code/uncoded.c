/* SPDX-License-Identifier: GPL-3.0-or-later */
/* No code: the data bits go as they are. */
#include "code/code.h"

#include <string.h>

static const stim_rate rates[] = {{"1", 1, 1, 0}};

static size_t coded_bits(const stim_rate *rate, size_t n_data)
{
    (void)rate;
    return n_data;
}

static void encode(void *self, const uint8_t *data, size_t n_data, uint8_t *coded)
{
    (void)self;
    memcpy(coded, data, n_data);
}

static void decode(void *self, size_t n_data, const stim_decoding *run)
{
    (void)self;
    memset(run->extrinsic, 0, n_data * sizeof(float));
    stim_decide_systematic(run, n_data);
}

const stim_code stim_uncoded = {
    .name = "none",
    .rates = rates,
    .n_rates = STIM_COUNT(rates),
    .coded_bits = coded_bits,
    .encode = encode,
    .decode = decode,
};
