/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/header_reader.h"

stim_status stim_header_reader_init(stim_header_reader *r, const stim_window *w, stim_pool *pool)
{
    const stim_format *f = w->format;
    const int n_rows = w->n_rx * stim_row_filters(f, w->n_rx);
    STIM_TRY(stim_detector_create(f->header_scheme, w->n_rx, "auto", &r->detectors[0]));
    STIM_TRY(stim_detector_create(f->header_scheme, n_rows, "auto", &r->detectors[1]));
    stim_viterbi_init(&r->viterbi, STIM_HEADER_PLAIN_BITS, pool);
    r->y = STIM_TAKE(pool, stim_complex, (size_t)STIM_MAX_HEADER_BITS * n_rows);
    r->h = STIM_TAKE(pool, stim_complex, (size_t)STIM_HEADER_FRAMES * f->scheme->n_taps * n_rows);
    stim_link_init(&r->link, w, pool);
    stim_aligner_init(&r->aligner, f, w->n_rx, pool);
    stim_estimator_init(&r->estimator, f, n_rows, (int)stim_size_of(f, 1).n_symbols, pool);
    return STIM_OK;
}

void stim_header_reader_release(stim_header_reader *r)
{
    stim_detector_destroy(r->detectors[0]);
    stim_detector_destroy(r->detectors[1]);
}

static stim_header_verdict decode(stim_header_reader *r, stim_detector *detector,
                                  const double *noise_var, size_t *length)
{
    const stim_frames frames = {STIM_HEADER_FRAMES, r->y, r->h, true, noise_var, true};
    if (stim_detect_soft(detector, &frames, r->llr) != STIM_OK)
        return STIM_HEADER_DAMAGED;
    return stim_header_decode(r->link.format, &r->viterbi, r->llr, length);
}

static stim_header_verdict read_as_it_stands(stim_header_reader *r, stim_tracker *tracker,
                                             const stim_link *link, size_t *length)
{
    const stim_format *f = link->format;
    const int n_rx = link->window->n_rx, rows = f->scheme->n_taps * n_rx;
    double noise_var[STIM_HEADER_FRAMES];
    stim_tracker_take(tracker, link, f->header_start, f->data_start - f->header_start);
    stim_gather_frames(f->header_scheme, (const stim_complex *const *)tracker->streams, n_rx,
                       STIM_HEADER_FRAMES, r->y);
    for (int frame = 0; frame < STIM_HEADER_FRAMES; frame++) {
        noise_var[frame] = tracker->noise_var;
        for (int row = 0; row < rows; row++)
            r->h[frame * rows + row] =
                tracker->csi[row * f->scheme->n_tx + stim_header_antenna(f, frame)];
    }
    return decode(r, r->detectors[0], noise_var, length);
}

static int frame_start(const stim_format *f, int frame)
{
    return f->header_start + frame * f->header_scheme->info.frame_length;
}

static stim_header_verdict read_as_estimated(stim_header_reader *r, stim_detector *detector,
                                             size_t *length)
{
    const stim_format *f = r->link.format;
    const stim_scheme_info *s = &f->header_scheme->info;
    const int n_rows = r->estimator.model.n_rows;
    double noise_var[STIM_HEADER_FRAMES];
    stim_estimate(&r->estimator);
    for (int frame = 0; frame < STIM_HEADER_FRAMES; frame++)
        noise_var[frame] = stim_estimated_frame(
            &r->estimator,
            (stim_frame_place){frame_start(f, frame) + s->n_taps - 1, s->n_slots,
                               stim_header_antenna(f, frame), 1, r->y + frame * s->n_slots * n_rows,
                               r->h + frame * s->n_taps * n_rows});
    return decode(r, detector, noise_var, length);
}

/* The first n frames take the detector's latest decisions. */
static void decide_frames(stim_header_reader *r, int n)
{
    const stim_format *f = r->link.format;
    const int n_bits = f->header_scheme->info.bits_per_frame;
    uint8_t bits[STIM_MAX_HEADER_BITS];
    for (int i = 0; i < STIM_HEADER_FRAMES * n_bits; i++)
        bits[i] = r->llr[i] > 0;
    for (int frame = 0; frame < n; frame++)
        stim_model_decide(&r->estimator.model, f->header_scheme, bits + frame * n_bits,
                          frame_start(f, frame), stim_header_antenna(f, frame), 0.9F);
}

stim_header_verdict stim_read_header(stim_header_reader *r, stim_tracker *tracker,
                                     const stim_link *link, size_t *length)
{
    stim_header_verdict verdict = read_as_it_stands(r, tracker, link, length);
    if (verdict != STIM_HEADER_DAMAGED)
        return verdict;
    stim_link_copy(&r->link, link, link->window);
    const int n_filters = stim_align(&r->aligner, &r->link);
    stim_model_begin(&r->estimator.model, 0, link->format->data_start);
    stim_model_take(&r->estimator.model, &r->aligner.bank, n_filters, &r->link);
    stim_estimator_start(&r->estimator);
    /* Each frame that is decided carries the phase and the channel on to the next. */
    for (int decided = 0; decided <= STIM_HEADER_FRAMES && verdict == STIM_HEADER_DAMAGED;
         decided++) {
        decide_frames(r, decided);
        verdict = read_as_estimated(r, r->detectors[n_filters > 1], length);
    }
    return verdict;
}
