/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Stockham's mixed-radix transform, and Bluestein's for lengths with a large prime factor. */
#include "signal/dft.h"

enum { MAX_RADIX = 47, MAX_PASSES = 12 };

typedef struct {
    int n, n_passes;
    int radix[MAX_PASSES];
    const stim_complex *roots;
    vcomplex *spare;
} passes;

struct stim_dft {
    int n, width;
    passes passes; /* of n, or of Bluestein's power of two */
    stim_complex *chirp;
    stim_complex *chirp_spectrum;
    vcomplex *padded, *spectrum;
};

const stim_complex *STIM_KERNEL(stim_dft_roots)(int n, stim_pool *pool)
{
    stim_complex *roots = STIM_TAKE(pool, stim_complex, n);
    for (int i = 0; roots && i < n; i++)
        roots[i] = (stim_complex)phasor_of(-(double)i / n);
    return roots;
}

/* False if n has a prime factor above MAX_RADIX. */
static bool factorise(int n, passes *p)
{
    p->n = n;
    p->n_passes = 0;
    for (; n % 4 == 0; n /= 4)
        p->radix[p->n_passes++] = 4;
    for (int radix = 2; radix <= MAX_RADIX; radix++)
        for (; n % radix == 0; n /= radix)
            p->radix[p->n_passes++] = radix;
    return n == 1;
}

STIM_INLINE void butterfly(const passes *p, int radix, const vcomplex *in, int step, vcomplex *out)
{
    if (radix == 2) {
        out[0] = cx_add(in[0], in[step]);
        out[1] = cx_sub(in[0], in[step]);
    } else if (radix == 4) {
        const vcomplex a = cx_add(in[0], in[2 * step]), b = cx_sub(in[0], in[2 * step]);
        const vcomplex c = cx_add(in[step], in[3 * step]), d = cx_sub(in[step], in[3 * step]);
        out[0] = cx_add(a, c);
        out[1] = (vcomplex){b.re + d.im, b.im - d.re};
        out[2] = cx_sub(a, c);
        out[3] = (vcomplex){b.re - d.im, b.im + d.re};
    } else {
        const int root_step = p->n / radix;
        for (int j = 0; j < radix; j++) {
            vcomplex sum = in[0];
            for (int k = 1, power = j; k < radix; k++) {
                sum = j ? cx_mac(sum, in[k * step], cx_set(p->roots[power * root_step]))
                        : cx_add(sum, in[k * step]);
                power = power + j < radix ? power + j : power + j - radix;
            }
            out[j] = sum;
        }
    }
}

/* Splits transforms of `length` points, `stride` of them interleaved, into `radix` shorter ones. */
STIM_INLINE void pass(const passes *p, int radix, int length, int stride, const vcomplex *in,
                      vcomplex *out)
{
    const int part = length / radix, root_step = p->n / length;
    for (int i = 0; i < part; i++)
        for (int q = 0; q < stride; q++) {
            vcomplex x[MAX_RADIX];
            butterfly(p, radix, in + q + stride * i, stride * part, x);
            for (int j = 0; j < radix; j++)
                out[q + stride * (radix * i + j)] =
                    i && j ? cx_mul(x[j], cx_set(p->roots[i * j * root_step])) : x[j];
        }
}

static void run_passes(const passes *p, int width, const vcomplex *in, vcomplex *out)
{
    if (p->n_passes == 0)
        memcpy(out, in, (size_t)width * sizeof *in);
    int length = p->n, stride = width;
    for (int i = 0; i < p->n_passes; i++) {
        vcomplex *to = (p->n_passes - i) % 2 ? out : p->spare;
        const int radix = p->radix[i];
        if (radix == 4)
            pass(p, 4, length, stride, in, to);
        else if (radix == 2)
            pass(p, 2, length, stride, in, to);
        else if (radix == 3)
            pass(p, 3, length, stride, in, to);
        else if (radix == 5)
            pass(p, 5, length, stride, in, to);
        else
            pass(p, radix, length, stride, in, to);
        length /= radix;
        stride *= radix;
        in = to;
    }
}

/* With c_t = e^(-pi j t^2 / n), the DFT is c times the convolution of c x with conj(c). */
static void init_chirp(stim_dft *dft, stim_pool *pool)
{
    const int n = dft->n, size = dft->passes.n;
    dft->chirp = STIM_TAKE(pool, stim_complex, n);
    dft->chirp_spectrum = STIM_TAKE(pool, stim_complex, size);
    dft->padded = STIM_TAKE(pool, vcomplex, size);
    dft->spectrum = STIM_TAKE(pool, vcomplex, size);
    if (pool->failed)
        return;
    for (int t = 0; t < n; t++) {
        dft->chirp[t] = (stim_complex)phasor_of(-0.5 * (t * t % (2 * n)) / n);
        dft->padded[t] = dft->padded[(size - t) % size] = cx_set(conjf(dft->chirp[t]));
    }
    run_passes(&dft->passes, 1, dft->padded, dft->spectrum);
    for (int f = 0; f < size; f++)
        dft->chirp_spectrum[f] =
            complex_of(dft->spectrum[f].re[0], dft->spectrum[f].im[0]) / (float)size;
}

static void run_chirp(const stim_dft *dft, const vcomplex *in, vcomplex *out)
{
    const int size = dft->passes.n;
    for (int t = 0; t < size; t++)
        dft->padded[t] = t < dft->n ? cx_mul(in[t * dft->width], cx_set(dft->chirp[t])) : cx_zero();
    run_passes(&dft->passes, 1, dft->padded, dft->spectrum);
    for (int f = 0; f < size; f++)
        dft->padded[(size - f) & (size - 1)] =
            cx_mul(dft->spectrum[f], cx_set(dft->chirp_spectrum[f]));
    run_passes(&dft->passes, 1, dft->padded, dft->spectrum);
    for (int f = 0; f < dft->n; f++)
        out[f * dft->width] = cx_mul(dft->spectrum[f], cx_set(dft->chirp[f]));
}

stim_dft *STIM_KERNEL(stim_dft_create)(int n, int width, stim_pool *pool)
{
    stim_dft *dft = STIM_TAKE(pool, stim_dft, 1);
    if (!dft)
        return NULL;
    dft->n = n;
    dft->width = width;
    const bool direct = factorise(n, &dft->passes);
    if (!direct)
        factorise(2 << (32 - __builtin_clz((unsigned)n - 1)), &dft->passes);
    dft->passes.roots = STIM_KERNEL(stim_dft_roots)(dft->passes.n, pool);
    dft->passes.spare = STIM_TAKE(pool, vcomplex, (size_t)dft->passes.n * (direct ? width : 1));
    if (!direct)
        init_chirp(dft, pool);
    return dft;
}

void STIM_KERNEL(stim_dft_run)(const stim_dft *dft, const vcomplex *in, vcomplex *out)
{
    if (!dft->chirp)
        run_passes(&dft->passes, dft->width, in, out);
    else
        for (int q = 0; q < dft->width; q++)
            run_chirp(dft, in + q, out + q);
}
