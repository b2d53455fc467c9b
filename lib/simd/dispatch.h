/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The run-time choice of instruction set.
 *
 * Each *_kernel.c file is compiled once for each path, with STIM_PATH set to the path's name. What
 * it exports gets that name as a suffix, and the calling object picks one when it is created. */
#ifndef STIM_SIMD_DISPATCH_H
#define STIM_SIMD_DISPATCH_H

#include "base/support.h"

typedef enum { STIM_GENERIC, STIM_AVX2, STIM_AVX512 } stim_simd;

/* The most lanes that any path has. Buffers that kernels read in whole vectors are padded by it. */
enum { STIM_MAX_LANES = 16 };

stim_status stim_simd_choose(stim_simd *path);
const char *stim_simd_name(stim_simd path);

#define STIM_JOIN_NOW(name, path) name##_##path
#define STIM_JOIN(name, path) STIM_JOIN_NOW(name, path)
#define STIM_KERNEL(name) STIM_JOIN(name, STIM_PATH)

#ifdef __x86_64__
#define STIM_DECLARE_KERNEL(type, name) extern type name##_generic, name##_avx2, name##_avx512
#define STIM_EACH_PATH(name) &name##_generic, &name##_avx2, &name##_avx512
#define STIM_PICK(path, name)                                                                      \
    ((path) == STIM_AVX512 ? &name##_avx512 : (path) == STIM_AVX2 ? &name##_avx2 : &name##_generic)
#else
#define STIM_DECLARE_KERNEL(type, name) extern type name##_generic
#define STIM_EACH_PATH(name) &name##_generic
#define STIM_PICK(path, name) ((void)(path), &name##_generic)
#endif

/* Denormals are slow, and the kernels never need them. They are flushed between these two calls
 * only, so that the caller's arithmetic is as it was. */
uint64_t stim_flush_denormals(void);
void stim_restore_denormals(uint64_t saved);

#endif
