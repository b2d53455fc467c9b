/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "signal/rays.h"

#include <math.h>

typedef struct {
    const char *name;
    int count;
    double line_of_sight_db; /* arrives with the first ray */
    double delays[24];       /* in the standard's unit; they are scaled to the delay spread */
    double powers_db[24];
} profile;

/* TDL-A to E are from 3GPP TR 38.901, and EPA, EVA and ETU from 3GPP TS 36.104. */
/* clang-format off */
static const profile profiles[] = {
    {"tdl-a", 23, -INFINITY,
     {0, 0.3819, 0.4025, 0.5868, 0.461, 0.5375, 0.6708, 0.575, 0.7618, 1.5375, 1.8978, 2.2242,
      2.1718, 2.4942, 2.5119, 3.0582, 4.081, 4.4579, 4.5695, 4.7966, 5.0066, 5.3043, 9.6586},
     {-13.4, 0, -2.2, -4, -6, -8.2, -9.9, -10.5, -7.5, -15.9, -6.6, -16.7, -12.4, -15.2, -10.8,
      -11.3, -12.7, -16.2, -18.3, -18.9, -16.6, -19.9, -29.7}},
    {"tdl-b", 23, -INFINITY,
     {0, 0.1072, 0.2155, 0.2095, 0.287, 0.2986, 0.3752, 0.5055, 0.3681, 0.3697, 0.57, 0.5283,
      1.1021, 1.2756, 1.5474, 1.7842, 2.0169, 2.8294, 3.0219, 3.6187, 4.1067, 4.279, 4.7834},
     {0, -2.2, -4, -3.2, -9.8, -1.2, -3.4, -5.2, -7.6, -3, -8.9, -9, -4.8, -5.7, -7.5, -1.9,
      -7.6, -12.2, -9.8, -11.4, -14.9, -9.2, -11.3}},
    {"tdl-c", 24, -INFINITY,
     {0, 0.2099, 0.2219, 0.2329, 0.2176, 0.6366, 0.6448, 0.656, 0.6584, 0.7935, 0.8213, 0.9336,
      1.2285, 1.3083, 2.1704, 2.7105, 4.2589, 4.6003, 5.4902, 5.6077, 6.3065, 6.6374, 7.0427,
      8.6523},
     {-4.4, -1.2, -3.5, -5.2, -2.5, 0, -2.2, -3.9, -7.4, -7.1, -10.7, -11.1, -5.1, -6.8, -8.7,
      -13.2, -13.9, -13.9, -15.8, -17.1, -16, -15.7, -21.6, -22.8}},
    {"tdl-d", 13, -0.2,
     {0, 0.035, 0.612, 1.363, 1.405, 1.804, 2.596, 1.775, 4.042, 7.937, 9.424, 9.708, 12.525},
     {-13.5, -18.8, -21, -22.8, -17.9, -20.1, -21.9, -22.9, -27.8, -23.6, -24.8, -30, -27.7}},
    {"tdl-e", 14, -0.03,
     {0, 0.5133, 0.544, 0.563, 0.544, 0.7112, 1.9092, 1.9293, 1.9589, 2.6426, 3.7136, 5.4524,
      12.0034, 20.6519},
     {-22.03, -15.8, -18.1, -19.8, -22.9, -22.4, -18.6, -20.8, -22.6, -22.3, -25.6, -20.2,
      -29.8, -29.2}},
    {"epa", 7, -INFINITY,
     {0, 30, 70, 90, 110, 190, 410},
     {0, -1, -2, -3, -8, -17.2, -20.8}},
    {"eva", 9, -INFINITY,
     {0, 30, 150, 310, 370, 710, 1090, 1730, 2510},
     {0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9}},
    {"etu", 9, -INFINITY,
     {0, 50, 120, 200, 230, 500, 1600, 2300, 5000},
     {-1, -1, -1, 0, 0, 0, -3, -5, -7}},
};
/* clang-format on */

const char *stim_profile_name(int index)
{
    return index >= 0 && index < (int)STIM_COUNT(profiles) ? profiles[index].name : NULL;
}

/* Scaled to a total power of one, and to the delay spread. */
static stim_status rays_of_profile(const stim_fading *fading, stim_rays *rays)
{
    int index = 0;
    STIM_TRY(STIM_FIND_ROW("profile", fading->profile, profiles, &index));
    if (fading->tap_powers || fading->tap_delays || fading->rician_k != 0)
        return STIM_REFUSE("a profile has its own tap_powers, tap_delays and rician_k; "
                           "leave those out");
    const profile *p = &profiles[index];
    double total = 0, mean = 0, mean_square = 0, last = 0;
    rays->count = p->count;
    rays->rician_k = pow(10, (p->line_of_sight_db - p->powers_db[0]) / 10);
    for (int i = 0; i < p->count; i++) {
        rays->power[i] = pow(10, p->powers_db[i] / 10) * (i ? 1 : 1 + rays->rician_k);
        total += rays->power[i];
        mean += rays->power[i] * p->delays[i];
        mean_square += rays->power[i] * p->delays[i] * p->delays[i];
        last = fmax(last, p->delays[i]);
    }
    const double spread = sqrt(mean_square / total - mean * mean / (total * total));
    STIM_TRY(stim_check_real("delay_spread", fading->delay_spread, 0,
                             floor(STIM_MAX_RAY_DELAY * spread / last)));
    for (int i = 0; i < p->count; i++) {
        rays->power[i] /= total;
        rays->delay[i] = p->delays[i] * fading->delay_spread / spread;
    }
    return STIM_OK;
}

stim_status stim_rays_of(const stim_fading *fading, int n_taps, stim_rays *rays)
{
    STIM_TRY(stim_check_real("doppler", fading->doppler, 0, STIM_MAX_DOPPLER));
    if (fading->profile)
        return rays_of_profile(fading, rays);
    if (fading->delay_spread != 0)
        return STIM_REFUSE("delay_spread scales a profile; name one, such as tdl-a");
    STIM_TRY(stim_check_real("rician_k", fading->rician_k, 0, 1e9));
    if (fading->tap_delays)
        STIM_TRY(stim_check_range("the number of tap_delays", (long long)fading->n_delays, 1,
                                  STIM_MAX_RAYS));
    rays->count = fading->tap_delays ? (int)fading->n_delays : n_taps;
    rays->rician_k = fading->rician_k;
    for (int i = 0; i < rays->count; i++) {
        rays->delay[i] = fading->tap_delays ? fading->tap_delays[i] : i;
        STIM_TRY(stim_check_real("a tap's delay", rays->delay[i], 0, STIM_MAX_RAY_DELAY));
        rays->power[i] = fading->tap_powers ? fading->tap_powers[i] : exp(-rays->delay[i]);
        STIM_TRY(stim_check_real("a tap's power", rays->power[i], 0, 1e30));
    }
    return STIM_OK;
}

int stim_ray_taps(double delay, double weights[2])
{
    const double late = delay - floor(delay), norm = hypot(1 - late, late);
    weights[0] = (1 - late) / norm;
    weights[1] = late / norm;
    return (int)delay;
}

int stim_rays_n_taps(const stim_rays *rays)
{
    double power[STIM_MAX_RAY_DELAY + 2] = {0}, total = 0, weights[2];
    for (int i = 0; i < rays->count; i++) {
        const int tap = stim_ray_taps(rays->delay[i], weights);
        power[tap] += rays->power[i] * weights[0] * weights[0];
        power[tap + 1] += rays->power[i] * weights[1] * weights[1];
        total += rays->power[i];
    }
    int n_taps = 1;
    for (double held = power[0]; held < 0.99 * total && n_taps < (int)STIM_COUNT(power); n_taps++)
        held += power[n_taps];
    return n_taps;
}

stim_status stim_fading_n_taps(const stim_fading *fading, int *n_taps)
{
    stim_rays rays;
    STIM_TRY(stim_rays_of(fading, 1, &rays));
    *n_taps = stim_rays_n_taps(&rays);
    return STIM_OK;
}
