/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "simulate/pairwise.h"

#include "base/eigen.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { N_CLASSES = 1 << 15 }; /* when two want the same entry, the older one is worked out */

#define ROUNDING 1e-12 /* an eigenvalue this far below the largest is zero */

static void drop_rounding(double *eigenvalues, int n)
{
    for (int i = n - 1; i >= 0; i--)
        eigenvalues[i] = eigenvalues[i] > ROUNDING * eigenvalues[0] ? eigenvalues[i] : 0;
}

/* The fader's own recursions, over the taps and along the transmit array, written as a matrix. */
static void set_colour(stim_pairwise *p, const stim_fader *fader)
{
    const int n = p->scheme->info.n_active;
    const double r = fader->tx_correlation;
    for (int i = 0; i < p->size; i++)
        for (int j = 0; j < p->size; j++) {
            const int tap = i / n, lag = tap - j / n, apart = i % n - j % n;
            double weight = lag == 0 ? fader->deviation[tap * 2 * fader->n_rx * fader->n_tx] : 0;
            if (lag == 1 && fader->carry)
                weight = fader->carry[tap];
            p->colour[i * p->size + j] =
                apart < 0 ? 0 : weight * pow(r, apart) * (j % n ? sqrt(1 - r * r) : 1);
        }
}

static void set_rx_eigenvalues(stim_pairwise *p, double correlation)
{
    const int n = p->n_rx;
    for (int i = 0; i < n * n; i++)
        p->matrix[i] = pow(correlation, abs(i / n - i % n));
    stim_eigen(n, p->matrix, p->rx_eigenvalues, NULL);
    drop_rounding(p->rx_eigenvalues, n);
}

stim_status stim_pairwise_init(stim_pairwise *p, const stim_scheme *scheme, int n_rx,
                               const stim_fading *fading, const double *snr_db, size_t n_points,
                               stim_pool *pool)
{
    const int size = scheme->info.n_taps * scheme->info.n_active;
    stim_fader fader;
    stim_simd path;
    STIM_TRY(stim_simd_choose(&path));
    STIM_TRY(stim_steady_fader(&fader, scheme, n_rx, fading, path, pool));
    if (fader.snapshots || fader.line_of_sight)
        return STIM_REFUSE("the union bound is for Rayleigh fading, and this channel %s",
                           fader.snapshots ? "is a measured one" : "has a line of sight");
    const size_t square = (size_t)imax(size * size, n_rx * n_rx);
    *p = (stim_pairwise){
        .scheme = scheme,
        .n_rx = n_rx,
        .size = size,
        .colour = STIM_TAKE(pool, double complex, square),
        .autocorrelation = STIM_TAKE(pool, double complex, square),
        .matrix = STIM_TAKE(pool, double complex, square),
        .product = STIM_TAKE(pool, double complex, square),
        .classes = STIM_TAKE(pool, stim_pair_class, N_CLASSES),
        .eigenvalues = STIM_TAKE(pool, double, (size_t)N_CLASSES *size),
        .n_points = n_points,
        .noise_var = STIM_TAKE(pool, double, n_points),
        .sums = STIM_TAKE(pool, double, n_points),
        .squares = STIM_TAKE(pool, double, n_points),
    };
    STIM_TRY(stim_pool_status(pool));
    set_rx_eigenvalues(p, fader.rx_correlation);
    set_colour(p, &fader);
    for (size_t i = 0; i < n_points; i++) {
        STIM_TRY(stim_check_real("snr_db", snr_db[i], -200, 200));
        p->noise_var[i] = stim_noise_var_at(&scheme->info, fader.power, snr_db[i]);
    }
    return STIM_OK;
}

/* Craig's form of the Q function, averaged over the fading, with 1 / sin(angle) = cosh v:
 *
 *   P = 1/pi x the integral from 0 to infinity of dv / (cosh v x product of (1 + c cosh^2 v)),
 *
 * where c runs over the eigenvalues at the receiver, divided by 4 noise_var. The integrand is even
 * and smooth, so the trapezoid rule is good to 1e-9 once its step resolves the peak. */
static double probability(const stim_pairwise *p, const double *eigenvalues, int n,
                          double noise_var)
{
    const double step = fmin(0.25, 0.6 / sqrt(n * p->n_rx)), growth = exp(step);
    double sum = 0, term = 1, exp_v = 1;
    for (int node = 0; term > 1e-10 * sum; node++, exp_v *= growth) {
        const double cosh_v = (exp_v + 1 / exp_v) / 2, scale = cosh_v * cosh_v / (4 * noise_var);
        double product = cosh_v;
        for (int rx = 0; rx < p->n_rx; rx++) {
            double factor = 1;
            for (int i = 0; i < n; i++)
                factor *= 1 + eigenvalues[i] * (p->rx_eigenvalues[rx] * scale);
            product *= factor;
        }
        term = 1 / product;
        sum += node ? term : term / 2;
    }
    return sum * step / STIM_PI;
}

double stim_pairwise_flat(const stim_pairwise *p, double energy, double noise_var)
{
    return probability(p, &energy, 1, noise_var);
}

static void work_out(stim_pairwise *p, size_t index)
{
    stim_pair_class *c = &p->classes[index];
    for (size_t i = 0; c->weight > 0 && i < p->n_points; i++) {
        const double chance =
            probability(p, p->eigenvalues + index * p->size, p->size, p->noise_var[i]);
        p->sums[i] += c->weight * chance;
        p->squares[i] += c->squares * chance * chance;
    }
    *c = (stim_pair_class){0};
}

/* Sets the cyclic autocorrelation of a - b, the sum over t of conj(e[t + lag]) e[t]^T, and returns
 * its hash. */
static uint64_t correlate(stim_pairwise *p, const int32_t *a, const int32_t *b)
{
    const stim_scheme_info *info = &p->scheme->info;
    const int n = info->n_active, count = info->n_taps * n * n;
    memset(p->autocorrelation, 0, count * sizeof *p->autocorrelation);
    for (int t = 0; t < info->n_slots; t++)
        for (int lag = 0; a[t] != b[t] && lag < info->n_taps; lag++) {
            const int u = t + lag < info->n_slots ? t + lag : t + lag - info->n_slots;
            for (int term = 0; a[u] != b[u] && term < 4; term++) {
                const stim_emission early = stim_emission_of(p->scheme, term & 1 ? a[t] : b[t]);
                const stim_emission late = stim_emission_of(p->scheme, term & 2 ? a[u] : b[u]);
                p->autocorrelation[(lag * n + late.antenna) * n + early.antenna] +=
                    (term % 3 ? -1 : 1) * conj(late.symbol) * early.symbol;
            }
        }
    uint64_t hash = 0;
    for (int i = 0; i < 2 * count; i++) {
        hash += (uint64_t)(int64_t)(((const double *)p->autocorrelation)[i] * 0x1p36);
        hash *= 0x9E3779B97F4A7C15U;
        hash ^= hash >> 29;
    }
    return hash;
}

/* An entry of D^H D, where D takes the gains to the received difference. */
static double complex gram_entry(const stim_pairwise *p, int i, int j)
{
    const int n = p->scheme->info.n_active, lag = j / n - i / n;
    return lag >= 0 ? p->autocorrelation[(lag * n + i % n) * n + j % n]
                    : conj(p->autocorrelation[(-lag * n + j % n) * n + i % n]);
}

/* Those of colour^H D^H D colour. */
static void find_eigenvalues(stim_pairwise *p, double *values)
{
    const int n = p->size;
    memset(p->product, 0, (size_t)n * n * sizeof *p->product);
    memset(p->matrix, 0, (size_t)n * n * sizeof *p->matrix);
    for (int i = 0; i < n; i++)
        for (int k = 0; k < n; k++) {
            const double complex entry = gram_entry(p, i, k);
            for (int j = 0; j < n; j++)
                p->product[i * n + j] += entry * p->colour[k * n + j];
        }
    for (int i = 0; i < n; i++)
        for (int k = 0; k < n; k++)
            for (int j = 0; j < n; j++)
                p->matrix[i * n + j] += conj(p->colour[k * n + i]) * p->product[k * n + j];
    stim_eigen(n, p->matrix, values, NULL);
    drop_rounding(values, n);
}

void stim_pairwise_add(stim_pairwise *p, const int32_t *a, const int32_t *b, double weight)
{
    const uint64_t hash = correlate(p, a, b);
    const size_t index = hash % N_CLASSES;
    stim_pair_class *c = &p->classes[index];
    if (c->hash != hash || c->weight == 0) {
        work_out(p, index);
        find_eigenvalues(p, p->eigenvalues + index * p->size);
        c->hash = hash;
    }
    c->weight += weight;
    c->squares += weight * weight;
}

void stim_pairwise_finish(stim_pairwise *p)
{
    for (size_t index = 0; index < N_CLASSES; index++)
        work_out(p, index);
}
