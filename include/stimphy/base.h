/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What all of libstimphy shares: types, limits, errors and the choice of SIMD path.
 *
 * Objects are opaque. `create` checks its arguments and takes all the memory that the object will
 * need; `destroy` accepts NULL. An object keeps the scheme or format that it was made from alive,
 * so they may be destroyed in any order. Schemes and formats never change and may be shared
 * between threads; any other object serves one thread at a time. */
#ifndef STIMPHY_BASE_H
#define STIMPHY_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* clang-format off */
#ifdef __cplusplus
#include <complex>
typedef std::complex<float> stim_complex;
#define STIM_BEGIN_DECLS extern "C" {
#define STIM_END_DECLS }
#else
typedef float _Complex stim_complex;
#define STIM_BEGIN_DECLS
#define STIM_END_DECLS
#endif
/* clang-format on */

#define STIM_API __attribute__((visibility("default")))

STIM_BEGIN_DECLS

enum {
    STIM_MAX_ANTENNAS = 16,
    STIM_MAX_SLOTS = 1024,
    STIM_MAX_TAPS = 32,
    STIM_MAX_POINTS = 4096,
    STIM_MAX_SPS = 1024,
    STIM_MAX_PAYLOAD = 4096, /* bytes */
};

typedef enum {
    STIM_OK = 0,
    STIM_BAD_ARGUMENT, /* outside its range, or a cost that is out of reach */
    STIM_NO_MEMORY,
} stim_status;

/* Why this thread's last failed call failed: the argument, its value and what is allowed. */
STIM_API const char *stim_last_error(void);

/* The library's version, such as "1.0.0". */
STIM_API const char *stim_version(void);

/* The SIMD path that an object created now would use: "avx512", "avx2" or "generic". It is the
 * widest that the CPU has, unless the environment variable STIM_SIMD names another. */
STIM_API stim_status stim_simd_path(const char **name);

STIM_END_DECLS

#endif
