/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A whole burst as rows, with the model that is to explain them:
 *
 *   row[n] = noise + e^(j phase[n]) sum over l of channel[n][l][antenna[n - l]] symbol[n - l]
 *
 * The phase, which all taps l share, is constant over a block of STIM_BLOCK symbols. The channel is
 * constant over a stretch, which is two blocks or more.
 *
 * At first only the format's own symbols are known. Decisions then fill in the rest. */
#ifndef STIM_RECEIVE_MODEL_H
#define STIM_RECEIVE_MODEL_H

#include "receive/rows.h"

enum {
    STIM_BLOCK = 8, /* symbols */
    STIM_MAX_BLOCK_ROWS = STIM_BLOCK * STIM_MAX_ROWS,
};

typedef struct {
    const stim_format *format;
    int n_taps, n_active, n_columns; /* a column is a tap of one transmit antenna */
    int stretch;                     /* symbols: a whole number of blocks */
    int most_blocks, most_stretches;

    int n_rows, n_symbols, n_blocks, n_stretches;
    stim_complex *rows;    /* [symbol][row] */
    stim_complex *symbols; /* these three may be indexed down to -n_taps */
    uint8_t *antennas;
    float *trust;   /* 1 for the format's symbols, less for decisions, and 0 for unknown ones */
    float *weights; /* of each symbol's rows: the least trust among the symbols that they hold */
    float *block_weights;   /* the sums of those */
    float *phase;           /* [block], in radians */
    stim_complex *channel;  /* [stretch][tap][antenna][row] */
    stim_complex *residual; /* [symbol][row], in blocks that have any weight; phase removed */

    stim_complex *mapped; /* scratch: frames before they take their places */
    uint8_t *mapped_antennas;
} stim_model;

void stim_model_init(stim_model *model, const stim_format *format, int most_rows, int most_symbols,
                     stim_pool *pool);

/* Starts on the first n_symbols of a burst of `length` bytes. With a length of 0, the header is not
 * known either. */
void stim_model_begin(stim_model *model, size_t length, int n_symbols);

/* Takes the rows. The symbols stay as they are. */
void stim_model_take(stim_model *model, const stim_row_bank *bank, int n_filters,
                     const stim_link *link);

/* Sets the frame that begins at symbol `first`, with a trust below 1. Its antennas follow from its
 * bits, unless `antenna` is 0 or more. */
void stim_model_decide(stim_model *model, const stim_scheme *scheme, const uint8_t *bits, int first,
                       int antenna, float trust);

static inline stim_complex *stim_model_channel(const stim_model *m, int stretch)
{
    return m->channel + (size_t)stretch * m->n_columns * m->n_rows;
}

static inline stim_complex *stim_model_column(const stim_model *m, int stretch, int tap,
                                              int antenna)
{
    return stim_model_channel(m, stretch) + (tap * m->n_active + antenna) * m->n_rows;
}

/* What a block's rows would hold without noise and before the phase, as [symbol][row]. */
void stim_model_expect(const stim_model *model, int block, stim_complex *expected);

/* A block's rows with its phase removed, likewise. */
void stim_model_derotate(const stim_model *model, int block, stim_complex *rows);

/* Brings a block's residual up to date. */
void stim_model_update_residual(stim_model *model, int block);

#endif
