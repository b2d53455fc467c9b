/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/job.h"

#include "receive/rows.h"

#include <string.h>

int stim_kept_symbols(const stim_format *f)
{
    return (int)zmin(stim_size_of(f, STIM_MAX_PAYLOAD).n_symbols, STIM_MOST_KEPT_SYMBOLS);
}

static size_t shown_frames(const stim_format *f)
{
    return imax(1, STIM_SHOWN_SLOTS / f->scheme->n_slots);
}

void stim_job_init(stim_job *job, const stim_sync *sync, stim_pool *pool)
{
    const stim_window *w = stim_sync_window(sync);
    const stim_format *f = w->format;
    const size_t n_frames = stim_size_of(f, STIM_MAX_PAYLOAD).n_frames;
    const size_t n_segments = n_frames / f->segment_frames + 1, n_slots = f->scheme->n_slots;
    job->csi = STIM_TAKE(pool, stim_complex, stim_taps_of(f, w->n_rx));
    job->y = STIM_TAKE(pool, stim_complex, n_frames * n_slots * w->n_rx);
    job->segment_csi = STIM_TAKE(pool, stim_complex, n_segments * stim_taps_of(f, w->n_rx));
    job->noise_var = STIM_TAKE(pool, double, n_segments);
    const int symbols = stim_kept_symbols(f);
    /* A slow sample clock stretches a burst by less than one part in 500. */
    stim_window_init_store(&job->samples, w, symbols + symbols / 500 + 2 * stim_sync_margin(f),
                           pool);
    stim_link_init(&job->link, &job->samples, pool);

    const int n_rows = w->n_rx * stim_row_filters(f, w->n_rx);
    job->shown_y = STIM_TAKE(pool, stim_complex, shown_frames(f) * n_slots * n_rows);
    job->shown_h = STIM_TAKE(pool, stim_complex, shown_frames(f) * stim_taps_of(f, n_rows));
    job->shown_noise_var = STIM_TAKE(pool, double, shown_frames(f));
    job->shown_bits = STIM_TAKE(pool, uint8_t, shown_frames(f) * f->scheme->bits_per_frame);
}

bool stim_job_add(stim_job *job, const stim_sync *sync, const stim_segment *segment)
{
    const stim_format *f = job->samples.format;
    const int n_rx = job->samples.n_rx;
    const size_t index = segment->first_frame / f->segment_frames, taps = stim_taps_of(f, n_rx);
    if (index == 0) {
        job->burst = *segment->burst;
        job->burst.csi = memcpy(job->csi, segment->burst->csi, taps * sizeof *job->csi);
        job->has_samples = stim_size_of(f, job->burst.length).n_symbols <= STIM_MOST_KEPT_SYMBOLS;
    }
    if (index == 0 || job->has_samples)
        stim_sync_store(sync, &job->samples, &job->link);
    stim_gather_frames(f->info.scheme, segment->streams, n_rx, segment->n_frames,
                       job->y + segment->first_frame * f->scheme->n_slots * n_rx);
    memcpy(job->segment_csi + index * taps, segment->csi, taps * sizeof *job->segment_csi);
    job->noise_var[index] = segment->noise_var;
    return segment->first_frame + segment->n_frames == job->burst.n_frames;
}

stim_frames stim_job_segment(const stim_job *job, size_t first)
{
    const stim_format *f = job->samples.format;
    const int n_rx = job->samples.n_rx;
    const size_t index = first / f->segment_frames;
    return (stim_frames){.n_frames = zmin(f->segment_frames, job->burst.n_frames - first),
                         .y = job->y + first * f->scheme->n_slots * n_rx,
                         .h = job->segment_csi + index * stim_taps_of(f, n_rx),
                         .noise_var = job->noise_var + index};
}

void stim_job_show(stim_job *job, stim_frame_facts facts)
{
    if (!job->shows_frames)
        return;
    const stim_format *f = job->samples.format;
    stim_frames *frames = &facts.frames;
    const size_t n = frames->n_frames = zmin(frames->n_frames, shown_frames(f));
    frames->y =
        memcpy(job->shown_y, frames->y, n * f->scheme->n_slots * facts.n_rows * sizeof *frames->y);
    frames->h =
        memcpy(job->shown_h, frames->h,
               (frames->h_per_frame ? n : 1) * stim_taps_of(f, facts.n_rows) * sizeof *frames->h);
    frames->noise_var = memcpy(job->shown_noise_var, frames->noise_var,
                               (frames->noise_var_per_frame ? n : 1) * sizeof(double));
    for (size_t i = 0; i < n * f->scheme->bits_per_frame; i++)
        job->shown_bits[i] = facts.bits ? facts.bits[i] : facts.llr[i] > 0;
    job->shown = (stim_frame_facts){*frames, facts.n_rows, job->shown_bits, NULL};
}
