/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Most of these keep complex numbers as they stand in memory, real and imaginary parts in turn. */
#include "burst/format.h"
#include "receive/stream.h"
#include "simd/maths.h"

enum { MOST_TAPS = (2 * STIM_RRC_REACH + 2) * STIM_MAX_WORK_SPS };

/* 1, -1, 1, -1, ... */
STIM_INLINE vfloat alternate(void)
{
    return vto_float(1 - 2 * (vlane_index() & 1));
}

STIM_INLINE vfloat scrubbed(vfloat x)
{
    return vselect(vless(vabs(x), vset(1e15F)), x, vset(0));
}

static void scrub(stim_complex *samples, size_t n)
{
    float *x = (float *)samples, *end = x + 2 * n;
    for (; x + LANES <= end; x += LANES)
        vstore(x, scrubbed(vload(x)));
    vstore_part(x, scrubbed(vload_part(x, (int)(end - x))), (int)(end - x));
}

static void split_pair(const stim_complex *in, size_t n, stim_complex *first, stim_complex *second)
{
    size_t i = 0;
    for (; i + LANES / 2 <= n; i += LANES / 2) {
        const float *x = (const float *)(in + 2 * i);
        __builtin_prefetch(x + 512); /* the input is seldom in the cache */
        const vfloat a = scrubbed(vload(x)), b = scrubbed(vload(x + LANES));
        vstore((float *)(first + i), vevery_other(a, b, false));
        vstore((float *)(second + i), vevery_other(a, b, true));
    }
    for (; i < n; i++) {
        first[i] = in[2 * i];
        second[i] = in[2 * i + 1];
        scrub(first + i, 1);
        scrub(second + i, 1);
    }
}

STIM_INLINE void compare_lanes(const float *x, int size, float *re, float *im)
{
    enum { RE, IM, ENERGY, SUM, TURNED, SUM_BEFORE, TURNED_BEFORE, N_SUMS };
    vfloat rows[N_SUMS][LANES], sums[N_SUMS];
    for (int lane = 0; lane < LANES; lane++, x += size) {
        vfloat same = {0}, crossed = {0}, sum = {0}, sum_before = {0};
        /* One product a sum: of two, the compiler may fuse either, and lanes would round apart. */
        vfloat energy = {0}, energy_before = {0};
        for (int i = 0; i < size; i += LANES) {
            const vfloat now = vload(x + i), before = vload(x + i - size);
            same += now * before;
            crossed += vswap_pairs(now) * before;
            energy += now * now;
            energy_before += before * before;
            sum += now;
            sum_before += before;
        }
        rows[RE][lane] = same;
        rows[IM][lane] = crossed * alternate();
        rows[ENERGY][lane] = energy + energy_before;
        rows[SUM][lane] = sum;
        rows[TURNED][lane] = sum * alternate();
        rows[SUM_BEFORE][lane] = sum_before;
        rows[TURNED_BEFORE][lane] = sum_before * alternate();
    }
    for (int i = 0; i < N_SUMS; i++)
        sums[i] = vsum_rows(rows[i]);
    /* Each block's sum, over the square root of its length. */
    const float half = 0.5F / sqrtf(0.5F * (float)size);
    const vcomplex now = {(sums[SUM] + sums[TURNED]) * half, (sums[SUM] - sums[TURNED]) * half};
    const vcomplex before = {(sums[SUM_BEFORE] + sums[TURNED_BEFORE]) * half,
                             (sums[SUM_BEFORE] - sums[TURNED_BEFORE]) * half};
    const vcomplex covariance = cx_sub((vcomplex){sums[RE], sums[IM]}, cx_conj_mul(before, now));
    const vfloat variance = sums[ENERGY] - cx_power(now) - cx_power(before);
    const vmask alive = vless(1e-6F * sums[ENERGY] + 1e-36F, variance);
    const vfloat scale = vselect(alive, 2 / variance, vset(0));
    vstore(re, vload(re) + covariance.re * scale);
    vstore(im, vload(im) + covariance.im * scale);
}

static void compare_blocks(const stim_complex *samples, int length, int n, float *re, float *im)
{
    for (int i = 0; i < n; i += LANES) {
        const float *x = (const float *)(samples + (size_t)i * length);
        if (length == 32)
            compare_lanes(x, 64, re + i, im + i);
        else
            compare_lanes(x, 2 * length, re + i, im + i);
    }
}

static void match_signs(const float *re, const float *im, int n, float *scores, float *spread)
{
    for (int i = 0; i < n; i += LANES) {
        vcomplex early = cx_zero(), late = cx_zero(), sum = cx_zero();
        vfloat energy = {0};
        float overlap = 0; /* of the signs with themselves, one block on */
        int before = 0;
        UNROLL
        for (int b = 0; b < STIM_N_PERIODS; b++) {
            const vcomplex c = {vload(re + i + b), vload(im + i + b)};
            const int sign =
                b + 1 < STIM_N_PERIODS ? stim_period_signs[b] * stim_period_signs[b + 1] : 0;
            early = cx_add_scaled(early, c, vset((float)sign));
            late = cx_add_scaled(late, c, vset((float)before));
            sum = cx_add(sum, c);
            energy += cx_power(c);
            overlap += (float)(sign * before);
            before = sign;
        }
        const float n_signs = STIM_N_PERIODS - 1;
        const vcomplex both = {cx_power(early) * (1 / n_signs),
                               cx_power(cx_add(early, late)) * (0.5F / (n_signs + overlap))};
        vstore_complex((stim_complex *)scores + i, both);
        vstore(spread + i, energy - cx_power(sum) * (1.0F / STIM_N_PERIODS));
    }
}

/* One symbol in each lane. */
STIM_INLINE vcomplex filter_lanes(const float *x, int step, const float *re_taps,
                                  const float *im_taps, int size)
{
    vfloat re[LANES], im[LANES];
    UNROLL
    for (int lane = 0; lane < LANES; lane++, x += step) {
        re[lane] = vload(x) * vload(re_taps);
        im[lane] = vload(x) * vload(im_taps);
        for (int i = LANES; i < size; i += LANES) {
            re[lane] += vload(x + i) * vload(re_taps + i);
            im[lane] += vload(x + i) * vload(im_taps + i);
        }
    }
    return (vcomplex){vsum_rows(re), vsum_rows(im)};
}

static void filter(const stim_filter *f, const stim_complex *samples, int n, stim_complex *out)
{
    stim_complex taps[MOST_TAPS], sum = 0;
    float re_taps[2 * MOST_TAPS], im_taps[2 * MOST_TAPS];
    const int size = 2 * f->n_taps;
    for (int i = 0; i < f->n_taps; i++) {
        taps[i] = f->spin[i] * (f->taps[i] * f->gain);
        sum += taps[i];
    }
    for (int i = 0; i < size; i += LANES) {
        vstore(re_taps + i, vload((float *)taps + i) * alternate());
        vstore(im_taps + i, vswap_pairs(vload((float *)taps + i)));
    }
    const vcomplex dc = cx_set(f->dc * sum);
    const vfloat across = vto_float(vlane_index()) * (float)f->frequency;
    const double leap = LANES * f->frequency;
    const vcomplex step = vphasor(vset((float)(leap - floor(leap))));
    vcomplex carrier = vphasor((float)(f->phase - floor(f->phase)) + across);
    for (int i = 0; i < n; i += LANES, carrier = cx_mul(carrier, step)) {
        const float *x = (const float *)(samples + (size_t)i * f->sps);
        const vcomplex y = size == 16 ? filter_lanes(x, 2 * f->sps, re_taps, im_taps, 16)
                                      : filter_lanes(x, 2 * f->sps, re_taps, im_taps, size);
        vstore_complex(out + i, cx_conj_mul(carrier, cx_sub(y, dc)));
    }
}

static void correlate(const stim_complex *a, const stim_complex *b, int n, int n_lags,
                      stim_complex *out)
{
    for (int lag = 0; lag < n_lags; lag += LANES) {
        vfloat by_re[2] = {{0}, {0}}, by_im[2] = {{0}, {0}};
        for (int i = 0; i < n; i++)
            for (int half = 0; half < 2; half++) {
                const vfloat x = vload((const float *)(a + lag + i) + half * LANES);
                by_re[half] += x * crealf(b[i]);
                by_im[half] += x * cimagf(b[i]);
            }
        for (int half = 0; half < 2; half++)
            vstore((float *)(out + lag) + half * LANES,
                   by_re[half] + vswap_pairs(by_im[half]) * alternate());
    }
}

static stim_complex covary(const stim_complex *a, const stim_complex *b, int n)
{
    vfloat same = {0}, crossed = {0}, sum_a = {0}, sum_b = {0};
    for (int i = 0; i < 2 * n; i += LANES) {
        const vfloat x = vload((const float *)a + i), y = vload((const float *)b + i);
        same += x * y;
        crossed += x * vswap_pairs(y);
        sum_a += x;
        sum_b += y;
    }
    /* Each step halves the lanes that a sum takes up, until it has one. */
    const vfloat signs = alternate(), none = {0};
    vfloat sums = vadd_pairs(vadd_pairs(same, crossed * signs), vadd_pairs(sum_a, sum_a * signs));
    vfloat more = vadd_pairs(vadd_pairs(sum_b, sum_b * signs), none);
    for (int width = LANES / 4; width > 1; width /= 2) {
        sums = vadd_pairs(sums, none);
        more = vadd_pairs(more, none);
    }
    const stim_complex total_a = complex_of(sums[2] + sums[3], sums[2] - sums[3]);
    const stim_complex total_b = complex_of(more[0] + more[1], more[0] - more[1]);
    return complex_of(sums[0], sums[1]) - conjf(total_a) * (0.25F / (float)n) * total_b;
}

const stim_stream_kernels STIM_KERNEL(stim_stream) = {
    scrub, split_pair, compare_blocks, match_signs, filter, correlate, covary};
