/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The cyclic Jacobi method. */
#include "base/eigen.h"

#include <math.h>

enum { MOST_SWEEPS = 30 }; /* convergence is quadratic, and takes fewer than ten */

/* Zeroes entry (p, q) by a plane rotation from both sides. The diagonal is kept in `values`. */
static void rotate(int n, int p, int q, double complex *matrix, double *values,
                   double complex *vectors)
{
    double complex *row_p = matrix + p * n, *row_q = matrix + q * n;
    const double size = sqrt(power_of(row_p[q])), gap = (values[q] - values[p]) / (2 * size);
    const double tangent = copysign(1, gap) / (fabs(gap) + sqrt(1 + gap * gap));
    const double cosine = 1 / sqrt(1 + tangent * tangent);
    const double complex sine = tangent * cosine / size * row_p[q];
    values[p] -= tangent * size;
    values[q] += tangent * size;
    row_p[q] = row_q[p] = 0;
    for (int i = 0; i < n; i++) {
        if (i == p || i == q)
            continue;
        const double complex a = row_p[i], b = row_q[i];
        row_p[i] = cosine * a - sine * b;
        row_q[i] = conj(sine) * a + cosine * b;
        matrix[i * n + p] = conj(row_p[i]);
        matrix[i * n + q] = conj(row_q[i]);
    }
    for (int i = 0; vectors && i < n; i++) {
        const double complex a = vectors[p * n + i], b = vectors[q * n + i];
        vectors[p * n + i] = cosine * a - conj(sine) * b;
        vectors[q * n + i] = sine * a + cosine * b;
    }
}

static void sort_largest_first(int n, double *values, double complex *vectors)
{
    for (int i = 0; i < n; i++) {
        int largest = i;
        for (int j = i + 1; j < n; j++)
            largest = values[j] > values[largest] ? j : largest;
        const double value = values[i];
        values[i] = values[largest];
        values[largest] = value;
        for (int j = 0; vectors && j < n; j++) {
            const double complex entry = vectors[i * n + j];
            vectors[i * n + j] = vectors[largest * n + j];
            vectors[largest * n + j] = entry;
        }
    }
}

void stim_eigen(int n, double complex *matrix, double *values, double complex *vectors)
{
    double negligible = 0;
    for (int i = 0; i < n * n; i++) {
        negligible += 1e-28 * power_of(matrix[i]);
        if (vectors)
            vectors[i] = i / n == i % n;
    }
    for (int i = 0; i < n; i++)
        values[i] = creal(matrix[i * n + i]);
    bool moved = true;
    for (int sweep = 0; moved && sweep < MOST_SWEEPS; sweep++) {
        moved = false;
        for (int p = 0; p < n; p++)
            for (int q = p + 1; q < n; q++)
                if (power_of(matrix[p * n + q]) > negligible) {
                    rotate(n, p, q, matrix, values, vectors);
                    moved = true;
                }
    }
    sort_largest_first(n, values, vectors);
}
