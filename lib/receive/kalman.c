/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/kalman.h"

#include <math.h>
#include <string.h>

static const double unknown = 1e12; /* as a variance */

void stim_kalman_start(stim_kalman *k, int width, bool is_angle, stim_motion motion)
{
    *k = (stim_kalman){.width = width,
                       .is_angle = is_angle,
                       .motion = motion,
                       .value_var = unknown,
                       .slope_var = motion.first_slope};
}

static float wrapped(float angle)
{
    const float turn = (float)(2 * STIM_PI);
    return fabsf(angle) < turn / 2 ? angle : angle - turn * roundf(angle / turn);
}

/* `innovation` may be the same array as `measured`. */
static stim_kalman_note update(stim_kalman *k, const float *measured, double weight,
                               float *innovation)
{
    stim_kalman_note note = {k->value_var, k->covariance, 0, 1};
    if (!(weight > 0))
        return note;
    note.kept = 1 / (1 + weight * k->value_var);
    note.precision = weight * note.kept;
    const float value_gain = (float)(k->value_var * note.precision);
    const float slope_gain = (float)(k->covariance * note.precision);
    for (int i = 0; i < k->width; i++) {
        const float error = measured[i] - k->value[i];
        innovation[i] = k->is_angle ? wrapped(error) : error;
        k->value[i] += value_gain * innovation[i];
        k->slope[i] += slope_gain * innovation[i];
    }
    k->slope_var -= k->covariance * k->covariance * note.precision;
    k->covariance *= note.kept;
    k->value_var *= note.kept;
    return note;
}

void stim_kalman_update(stim_kalman *k, const float *measured, double weight)
{
    float innovation[STIM_MAX_WIDTH];
    update(k, measured, weight, innovation);
}

void stim_kalman_predict(stim_kalman *k)
{
    for (int i = 0; i < k->width; i++)
        k->value[i] += k->slope[i];
    k->value_var += 2 * k->covariance + k->slope_var + k->motion.value_step;
    k->covariance += k->slope_var;
    k->slope_var += k->motion.slope_step;
}

double stim_kalman_cost(const stim_series *s, stim_motion motion)
{
    stim_kalman k;
    stim_kalman_start(&k, s->width, s->is_angle, motion);
    double squares = 0, logarithm = 0, product = 1;
    for (int step = 0; step < s->n_steps; step++, stim_kalman_predict(&k)) {
        float innovation[STIM_MAX_WIDTH], energy = 0;
        const stim_kalman_note note =
            update(&k, s->measured + step * s->width, s->weights[step], innovation);
        for (int i = 0; note.precision > 0 && i < s->width; i++)
            energy += innovation[i] * innovation[i];
        squares += energy * note.precision;
        product *= note.kept;
        if (product < 1e-100) { /* a logarithm for each step would cost more than all the rest */
            logarithm += log(product);
            product = 1;
        }
    }
    return 0.5 * (squares - s->width * (logarithm + log(product)));
}

/* The backward pass is de Jong's, which inverts no covariance and so takes a motion of zero. */
void stim_kalman_smooth(const stim_series *s, stim_motion motion, stim_kalman_note *notes,
                        float *path)
{
    const int width = s->width;
    stim_kalman k;
    stim_kalman_start(&k, width, s->is_angle, motion);
    for (int step = 0; step < s->n_steps; step++, stim_kalman_predict(&k)) {
        float *measured = s->measured + step * width;
        memcpy(path + step * width, k.value, width * sizeof *path);
        notes[step] = update(&k, measured, s->weights[step], measured);
    }
    double on_value[STIM_MAX_WIDTH] = {0}, on_slope[STIM_MAX_WIDTH] = {0};
    for (int step = s->n_steps - 1; step >= 0; step--) {
        const stim_kalman_note note = notes[step];
        const float *innovation = s->measured + step * width;
        for (int i = 0; i < width; i++) {
            on_slope[i] += on_value[i];
            if (note.precision > 0)
                on_value[i] = note.kept * on_value[i] +
                              note.precision * (innovation[i] - note.covariance * on_slope[i]);
            path[step * width + i] +=
                (float)(note.value_var * on_value[i] + note.covariance * on_slope[i]);
        }
    }
}
