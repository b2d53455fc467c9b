/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Eigenvalues and eigenvectors of a small Hermitian matrix. */
#ifndef STIM_BASE_EIGEN_H
#define STIM_BASE_EIGEN_H

#include "base/support.h"

/* `matrix` is [n][n] with both triangles filled in, and is overwritten. The eigenvalues come
 * largest first. Unless `vectors` is NULL, its row i receives the unit eigenvector of values[i].
 * It ends whatever the matrix holds. */
void stim_eigen(int n, double complex *matrix, double *values, double complex *vectors);

#endif
