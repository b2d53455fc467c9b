/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The table of codes. */
#include "code/code.h"

#include <string.h>

extern const stim_code stim_uncoded, stim_convolutional, stim_repeat_accumulate, stim_ldpc;

static const stim_code *const codes[] = {
    &stim_uncoded,
    &stim_convolutional,
    &stim_repeat_accumulate,
    &stim_ldpc,
};

const stim_code *stim_code_at(size_t index)
{
    return index < STIM_COUNT(codes) ? codes[index] : NULL;
}

stim_status stim_code_find(const char *fec, const char *code_rate, const stim_code **code,
                           const stim_rate **rate)
{
    const char *names[STIM_COUNT(codes)];
    for (size_t i = 0; i < STIM_COUNT(codes); i++)
        names[i] = codes[i]->name;
    int index = 0;
    STIM_TRY(STIM_FIND_ROW("fec", fec, names, &index));
    const stim_code *found = *code = codes[index];
    *rate = found->rates;
    /* Interfaces pass 1/2 when the user has not chosen, so a code with one rate accepts it. */
    if (!code_rate || (found->n_rates == 1 && strcmp(code_rate, "1/2") == 0))
        return STIM_OK;
    if (found->n_rates == 1 && strcmp(code_rate, found->rates->name) != 0)
        return STIM_REFUSE("code_rate is '%.40s', but fec '%s' has no choice of rate; leave it "
                           "out, or pick another fec",
                           code_rate, found->name);
    STIM_TRY(stim_check_row("code_rate", code_rate, found->rates, (size_t)found->n_rates,
                            sizeof(stim_rate), &index));
    *rate = found->rates + index;
    return STIM_OK;
}

void stim_decide_systematic(const stim_decoding *run, size_t n_data)
{
    const float *llr = run->llr, *extrinsic = run->extrinsic;
    uint8_t *restrict data = run->data;
    for (size_t i = 0; i < n_data; i++)
        data[i] = llr[i] + extrinsic[i] > 0;
}
