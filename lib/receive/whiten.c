/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/whiten.h"

#include "base/eigen.h"

#include <math.h>
#include <string.h>

enum { MOST = STIM_MAX_ROWS * STIM_MAX_ROWS };

void stim_covariance_clear(stim_covariance *c, int n_rows)
{
    c->n_rows = n_rows;
    c->count = 0;
    memset(c->sums, 0, (size_t)n_rows * n_rows * sizeof *c->sums);
}

void stim_covariance_add(stim_covariance *c, const stim_complex *residuals, int n,
                         const float *weights, double scale)
{
    for (int symbol = 0; symbol < n; symbol++, residuals += c->n_rows) {
        const double weight = weights ? weights[symbol] * scale : scale;
        double complex r[STIM_MAX_ROWS];
        for (int i = 0; weight != 0 && i < c->n_rows; i++) {
            r[i] = residuals[i];
            const double complex weighted = r[i] * weight;
            for (int j = 0; j <= i; j++)
                c->sums[i * c->n_rows + j] += weighted * conj(r[j]);
        }
        c->count += weight > 0 ? weight : -(weight < 0);
    }
}

static void mean_of(const stim_covariance *c, double complex *matrix)
{
    const int n = c->n_rows;
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++) {
            matrix[i * n + j] = c->sums[i * n + j] / fmax(c->count, 1);
            matrix[j * n + i] = conj(matrix[i * n + j]);
        }
}

/* The square roots of white noise's eigenvalues scatter by this share (the Marchenko-Pastur law).
 * The 2 widens it for few rows. */
static double scatter(const stim_covariance *c)
{
    return sqrt((c->n_rows + 2) / fmax(c->count, 1));
}

/* Whether the matrix is as near to a multiple of the identity as white noise would be. */
static bool looks_white(const stim_covariance *c, const double complex *matrix, double *level)
{
    const int n = c->n_rows;
    double trace = 0, squares = 0;
    for (int i = 0; i < n * n; i++)
        squares += power_of(matrix[i]);
    for (int i = 0; i < n; i++)
        trace += creal(matrix[i * n + i]);
    *level = trace / n;
    return (squares - trace * *level) * c->count <= (n * n + 5 * n + 4) * *level * *level;
}

/* Eigenvalues that only chance has set apart get their mean, since whitening by their scatter
 * would add noise. They come largest first. */
static void flatten(double *values, int n, double spread)
{
    const double ratio = pow((1 + spread) / fmax(1 - spread, 0.2), 2);
    for (int last = n - 1; last >= 0;) {
        int first = last;
        double sum = values[last];
        while (first > 0 && values[first - 1] <= ratio * values[last])
            sum += values[--first];
        for (int i = first; i <= last; i++)
            values[i] = sum / (last - first + 1);
        last = first - 1;
    }
}

/* The matrix of these eigenvalues and eigenvectors, to the power of -1/2, as [from][to]. */
static void inverse_root(int n, const double *values, const double complex *vectors,
                         stim_complex *matrix)
{
    memset(matrix, 0, (size_t)n * n * sizeof *matrix);
    for (int k = 0; k < n; k++) {
        const double complex *vector = vectors + k * n;
        const double gain = 1 / sqrt(values[k]);
        for (int from = 0; from < n; from++)
            for (int to = 0; to < n; to++)
                matrix[from * n + to] += (stim_complex)(gain * vector[to] * conj(vector[from]));
    }
}

void stim_whitener_fit(stim_whitener *w, const stim_covariance *c, double least)
{
    const int n = c->n_rows;
    double complex matrix[MOST], vectors[MOST];
    double values[STIM_MAX_ROWS], level = 0;
    mean_of(c, matrix);
    w->n_rows = n;
    w->is_scalar = looks_white(c, matrix, &level);
    w->gain = (float)(1 / sqrt(fmax(level, least)));
    w->excess = 0;
    if (w->is_scalar)
        return;
    stim_eigen(n, matrix, values, vectors);
    int n_alive = 0; /* the rest belong to dead antennas */
    for (int i = 0; i < n; i++) {
        n_alive += values[i] > least;
        values[i] = fmax(values[i], least);
    }
    flatten(values, n, scatter(c));
    inverse_root(n, values, vectors, w->matrix);
    for (int i = 0; i < n_alive; i++)
        w->excess += (values[i] / values[n_alive - 1] - 1) / n_alive;
}

static double complex entry_of(const stim_whitener *w, int from, int to)
{
    return w->is_scalar ? (from == to ? w->gain : 0) : w->matrix[from * w->n_rows + to];
}

/* matrix becomes W matrix W^H. */
static void transform(const stim_whitener *w, double complex *matrix)
{
    const int n = w->n_rows;
    for (int side = 0; side < 2; side++) {
        double complex turned[MOST] = {0}; /* the conjugate transpose of W matrix */
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++)
                for (int k = 0; k < n; k++)
                    turned[j * n + i] += conj(entry_of(w, k, i) * matrix[k * n + j]);
        memcpy(matrix, turned, (size_t)n * n * sizeof *matrix);
    }
}

double stim_whitener_extend(stim_whitener *w, const stim_whitener *base, const stim_covariance *c)
{
    const int n = c->n_rows;
    double complex matrix[MOST], vectors[MOST];
    double values[STIM_MAX_ROWS];
    stim_whitener more = {.n_rows = n};
    mean_of(c, matrix);
    transform(base, matrix);
    stim_eigen(n, matrix, values, vectors);
    *w = (stim_whitener){.n_rows = n, .excess = base->excess};
    for (int i = 0; i < n; i++) {
        values[i] = values[i] > pow(1 + scatter(c), 2) ? values[i] : 1;
        w->excess += (values[i] - 1) / n;
    }
    inverse_root(n, values, vectors, more.matrix);
    for (int from = 0; from < n; from++)
        for (int k = 0; k < n; k++)
            stim_add_scaled(w->matrix + from * n, more.matrix + k * n,
                            (stim_complex)entry_of(base, from, k), n);
    return values[0] / (1 + w->excess - base->excess);
}

void stim_whiten(const stim_whitener *w, const stim_complex *in, int n, stim_complex *out)
{
    const int n_rows = w->n_rows;
    if (w->is_scalar) {
        for (int i = 0; i < n * n_rows; i++)
            out[i] = in[i] * w->gain;
        return;
    }
    memset(out, 0, (size_t)n * n_rows * sizeof *out);
    for (int i = 0; i < n; i++, in += n_rows, out += n_rows)
        for (int from = 0; from < n_rows; from++)
            stim_add_scaled(out, w->matrix + from * n_rows, in[from], n_rows);
}

double stim_whitened_energy(const stim_whitener *w, const stim_complex *in, int n)
{
    if (w->is_scalar)
        return (double)stim_energy(in, n * w->n_rows) * w->gain * w->gain;
    double sum = 0;
    for (int i = 0; i < n; i++) {
        stim_complex white[STIM_MAX_ROWS];
        stim_whiten(w, in + i * w->n_rows, 1, white);
        sum += stim_energy(white, w->n_rows);
    }
    return sum;
}
