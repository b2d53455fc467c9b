/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/follow.h"

#include "receive/measure.h"

/* These two write the filters' predictions into the model, as far as symbol `end`. */
static void predict_phase(stim_estimator *e, int first_block, int end)
{
    stim_model *m = &e->model;
    for (int block = first_block; block < m->n_blocks && block * STIM_BLOCK < end; block++)
        m->phase[block] =
            e->phase_filter.value[0] + (float)(block - first_block) * e->phase_filter.slope[0];
}

static void predict_channel(stim_estimator *e, int stretch, int end)
{
    stim_model *m = &e->model;
    for (int at = stretch; at < m->n_stretches && (at - 1) * m->stretch < end; at++) {
        float *part = (float *)stim_model_channel(m, at);
        for (const stim_kalman *k = e->column_filters; k < e->column_filters + m->n_columns; k++)
            for (int i = 0; i < k->width; i++)
                *part++ = k->value[i] + (float)(at - stretch) * k->slope[i];
    }
}

static void correct_phase(stim_estimator *e, int block)
{
    float phase = 0;
    const float weight = stim_measure_phase(e, block, &phase);
    stim_kalman_update(&e->phase_filter, &phase, weight);
    e->model.phase[block] = e->phase_filter.value[0];
    stim_kalman_predict(&e->phase_filter);
}

static void correct_channel(stim_estimator *e, int stretch)
{
    stim_model *m = &e->model;
    for (int symbol = stretch * m->stretch; symbol < (stretch + 1) * m->stretch;
         symbol += STIM_BLOCK)
        stim_model_update_residual(m, symbol / STIM_BLOCK);
    for (int tap = 0; tap < m->n_taps; tap++) {
        stim_measure_tap(e, stretch, tap);
        for (int a = 0; a < m->n_active; a++) {
            const stim_series series = stim_series_of(e, a);
            stim_kalman *filter = &e->column_filters[tap * m->n_active + a];
            stim_kalman_update(filter, series.measured + stretch * series.width,
                               series.weights[stretch]);
            if (series.weights[stretch] > 0)
                stim_set_column(m, stretch, tap, a, (const stim_complex *)filter->value);
            stim_kalman_predict(filter);
        }
    }
}

void stim_follow(stim_estimator *e, stim_decide_frames *decide, void *context)
{
    stim_model *m = &e->model;
    const stim_format *f = m->format;
    stim_kalman_start(&e->phase_filter, 1, true, stim_phase_motion(e->linewidth));
    for (int column = 0; column < m->n_columns; column++)
        stim_kalman_start(
            &e->column_filters[column], 2 * m->n_rows, false,
            stim_fading_motion(m, e->doppler, stim_fading_power(e, column / m->n_active)));
    /* A long frame is decided up to eight times, each on the phase that its earlier part shows. */
    const int frame = f->scheme->frame_length;
    const int step = STIM_BLOCK * (1 + frame / (8 * STIM_BLOCK));
    for (int block = 0, decided = f->data_start; block < m->n_blocks; block++) {
        const int first = block * STIM_BLOCK, stretch = first / m->stretch;
        if (first % m->stretch == 0 && first + m->stretch > f->data_start)
            predict_channel(e, stretch, first + m->stretch + step + frame);
        if (first + STIM_BLOCK > decided) {
            decided = first + step;
            predict_phase(e, block, decided + frame);
            decide(context, first, decided);
        }
        correct_phase(e, block);
        if ((first + STIM_BLOCK) % m->stretch == 0)
            correct_channel(e, stretch);
    }
}
