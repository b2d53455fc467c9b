/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Simulated air: what lies between the transmit antennas' samples and the receiver's. */
#ifndef STIMPHY_AIR_H
#define STIMPHY_AIR_H

#include <stimphy/fading.h>
#include <stimphy/packet.h>

STIM_BEGIN_DECLS

/* Frequencies are fractions of the symbol rate. */
typedef struct {
    int n_rx;
    double
        snr_db; /* as in stim_channel_noise_var, after the matched filter; infinity for no noise */
    uint64_t seed;
    const stim_complex *taps; /* [tap][rx][tx]; NULL draws them once, as `fading` says */
    size_t n_taps;
    double tap_spacing;        /* symbols from one tap to the next */
    double delay;              /* samples, whole or not */
    double cfo;                /* carrier offset */
    double cfo_drift;          /* its change in each symbol */
    double clock_ppm;          /* by which the receiver's sample clock is fast */
    double doppler;            /* the largest shift: drawn taps fade, and given ones only rotate */
    double dc;                 /* added to every receive antenna, at an angle of its own */
    double isolation_db;       /* of the switch, between the chosen antenna and each other one */
    double switch_skew;        /* symbols by which the switch is late, 0 to 1 */
    const stim_fading *fading; /* NULL for the paper's channel */
    /* The sum of tap powers to which the SNR and the interferers refer. 0 takes that of the given
     * taps, or the mean of drawn ones. */
    double channel_power;
    double phase_noise;    /* the 3 dB linewidth of a Wiener phase that all antennas share */
    double iq_gain_db;     /* of the receiver's Q branch over its I branch */
    double iq_phase_deg;   /* by which those branches are off a right angle */
    double compression_db; /* the gain that the transmit amplifier loses at a burst's peak level */
    /* Interferers, each from a direction of its own. Their powers are linear, over the signal's
     * mean power at a receive antenna. */
    double tone_power;
    double tone_freq;    /* from the receiver's centre */
    double jammer_power; /* white noise; compared after the matched filter, as the SNR is */
    const stim_complex *interferer; /* a recording at the air's sample rate; it repeats */
    size_t n_interferer;
    double interferer_power;
    /* The output samples between which all three are on. A stop of 0 is never. */
    double interference_start;
    double interference_stop;
} stim_air_config;

/* Two receive antennas, the paper's taps, 20 dB of SNR, and no other fault. */
STIM_API stim_air_config stim_air_defaults(void);

typedef struct stim_air stim_air;

/* The format gives the number of transmit antennas, the symbol rate and the signal's power. The
 * air copies whatever the config points to. */
STIM_API stim_status stim_air_create(const stim_format *format, const stim_air_config *config,
                                     stim_air **air);
STIM_API void stim_air_destroy(stim_air *air);
STIM_API stim_status stim_air_set_snr(stim_air *air, double snr_db);

/* Takes up to n_samples samples, streams[tx][i * stride], or zeros if `streams` is NULL. Returns
 * how many it took: at least one, if stim_air_pull has last returned 0. */
STIM_API size_t stim_air_push(stim_air *air, const stim_complex *const *streams, size_t stride,
                              size_t n_samples);

/* Writes up to n_samples samples, streams[rx][i * stride], and returns how many. A delay puts that
 * many samples of noise first. */
STIM_API size_t stim_air_pull(stim_air *air, stim_complex *const *streams, size_t stride,
                              size_t n_samples);

/* After this many zeros, all that was pushed before them can be pulled, with its echoes. */
STIM_API size_t stim_air_tail(const stim_air *air);

STIM_END_DECLS

#endif
