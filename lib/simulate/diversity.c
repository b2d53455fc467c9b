/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The least rank of a difference of two frames.
 *
 * The prefix makes the channel circulant, so the rank of a difference is the number of DFT bins in
 * which it is not zero, or n_taps if that is less. A difference in one slot fills all bins. So the
 * search is for a difference in m < n_taps bins, with m = 1 first. Such a sequence obeys a linear
 * recurrence whose roots are those bins' phasors, and its first m values settle the rest.
 *
 * One antenna's sequence is enough. Moving every symbol of both frames to antenna 0 keeps them
 * valid and fills no new bin. It makes them equal only if they differ in their antennas alone, and
 * a second search, over two antennas, covers that. */
#include "simulate/frames.h"

#include <math.h>
#include <stdlib.h>
#include <stimphy/theory.h>
#include <string.h>

#define MOST_STEPS 5e7
#define TOLERANCE 1e-6 /* the points are floats */

enum { N_KINDS = 4, MOST_POINTS = 1024, MOST_NODES = 1 << 26 };

/* A value that the difference can take in a slot, and the contents of the two frames that give it,
 * or -1. Bit f of a kind says that frame f is silent there. */
typedef struct {
    double complex value;
    double key; /* orders the values along a line that no two of a constellation's share */
    int32_t contents[N_KINDS][2];
} difference;

typedef struct {
    const stim_scheme *scheme;
    difference *values;
    int n_values;
    int n_bins;
    double complex polynomial[STIM_MAX_TAPS][STIM_MAX_TAPS]; /* [degree][power]: the bins' roots */
    const difference *sequence[STIM_MAX_SLOTS];
    int32_t frames[2][STIM_MAX_SLOTS];
    uint8_t *visited; /* [slot][row][row] */
    size_t n_nodes;
    double steps;
} search;

static double key_of(double complex value)
{
    return 0.8 * creal(value) + 0.2718281828 * cimag(value);
}

static int by_key(const void *a, const void *b)
{
    const double gap = ((const difference *)a)->key - ((const difference *)b)->key;
    return (gap > 0) - (gap < 0);
}

/* The index of a value, or -1. */
static int find(const search *s, double complex value, double tolerance)
{
    const double key = key_of(value);
    int low = 0;
    for (int count = s->n_values; count > 1; count -= count / 2)
        low += s->values[low + count / 2].key < key - tolerance ? count / 2 : 0;
    for (; low < s->n_values && s->values[low].key <= key + tolerance; low++)
        if (power_of(s->values[low].value - value) <= tolerance * tolerance)
            return low;
    return -1;
}

/* Lists what antenna 0 sees of the difference between two contents. */
static void list_value(search *s, int a, int b)
{
    const int silence = s->scheme->n_contents - 1, kind = (a == silence) + 2 * (b == silence);
    const stim_emission x = stim_emission_of(s->scheme, a), y = stim_emission_of(s->scheme, b);
    difference *d = &s->values[s->n_values++];
    memset(d->contents, -1, sizeof d->contents);
    d->value = (x.antenna ? 0 : x.symbol) - (y.antenna ? 0 : y.symbol);
    d->key = key_of(d->value);
    d->contents[kind][0] = a;
    d->contents[kind][1] = b;
}

static void list_values(search *s, bool antennas_only)
{
    const int n = s->scheme->info.n_points, silence = s->scheme->n_contents - 1;
    s->n_values = 0;
    for (int a = 0; a <= n && !antennas_only; a++)
        for (int b = 0; b <= n; b++)
            list_value(s, a < n ? a : silence, b < n ? b : silence);
    for (int label = 0; label < n && antennas_only; label++) {
        list_value(s, label, n + label);
        list_value(s, n + label, label);
    }
    list_value(s, 0, 0);
    list_value(s, silence, silence);
    qsort(s->values, s->n_values, sizeof *s->values, by_key);
    const int n_listed = s->n_values;
    s->n_values = 1;
    for (int i = 1; i < n_listed; i++) {
        const difference next = s->values[i];
        const int same = find(s, next.value, TOLERANCE);
        if (same < 0)
            s->values[s->n_values++] = next;
        for (int kind = 0; same >= 0 && kind < N_KINDS; kind++)
            if (next.contents[kind][0] >= 0)
                memcpy(s->values[same].contents[kind], next.contents[kind], sizeof *next.contents);
    }
}

/* Looks for two valid patterns, from these nodes of the lattice on, that allow the sequence. */
static bool fit_patterns(search *s, int slot, int row_a, int row_b)
{
    const stim_patterns *p = &s->scheme->patterns;
    if (row_a == STIM_NO_ROW || row_b == STIM_NO_ROW || slot == p->n_slots)
        return row_a != STIM_NO_ROW && row_b != STIM_NO_ROW;
    uint8_t *visited = &s->visited[((size_t)slot * p->n_rows + row_a) * p->n_rows + row_b];
    if (*visited)
        return false;
    *visited = 1;
    const stim_node a = stim_node_at(p, slot, row_a), b = stim_node_at(p, slot, row_b);
    for (int kind = 0; kind < N_KINDS; kind++) {
        const int32_t *contents = s->sequence[slot]->contents[kind];
        s->frames[0][slot] = contents[0];
        s->frames[1][slot] = contents[1];
        if (contents[0] >= 0 && fit_patterns(s, slot + 1, kind & 1 ? a.if_silent : a.if_used,
                                             kind & 2 ? b.if_silent : b.if_used))
            return true;
    }
    return false;
}

/* Continues the sequence from its first n_bins values. Says whether two frames differ by it. */
static bool complete(search *s, double tolerance)
{
    const stim_patterns *p = &s->scheme->patterns;
    const int m = s->n_bins;
    bool differs = false;
    for (int slot = m; slot < p->n_slots; slot++, s->steps++) {
        double complex next = 0;
        for (int i = 0; i < m; i++)
            next -= s->polynomial[m][i] * s->sequence[slot - m + i]->value;
        const int index = find(s, next, tolerance);
        if (index < 0)
            return false;
        s->sequence[slot] = &s->values[index];
    }
    for (int slot = 0; slot < m; slot++)
        differs |= cabs(s->sequence[slot]->value) > TOLERANCE;
    if (!differs)
        return false;
    memset(s->visited, 0, s->n_nodes);
    s->steps += (double)s->n_nodes / 8;
    return fit_patterns(s, 0, p->first_row, p->first_row);
}

static bool try_values(search *s, int slot, double tolerance)
{
    if (slot == s->n_bins)
        return s->steps++ < MOST_STEPS && complete(s, tolerance);
    for (int i = 0; i < s->n_values && s->steps < MOST_STEPS; i++) {
        s->sequence[slot] = &s->values[i];
        if (try_values(s, slot + 1, tolerance))
            return true;
    }
    return false;
}

/* Tries every way to add bins, from `first` up, to the `count` that are chosen. */
static bool try_bins(search *s, int count, int first)
{
    const int n = s->scheme->info.n_slots;
    const double complex *so_far = s->polynomial[count];
    if (count == s->n_bins) {
        double growth = 0; /* of the rounding errors in one step of the recurrence */
        for (int i = 0; i <= count; i++)
            growth += cabs(so_far[i]);
        return try_values(s, 0, TOLERANCE * growth);
    }
    for (int bin = first; bin < n && s->steps < MOST_STEPS; bin++) {
        const double complex root = phasor_of((double)bin / n);
        for (int i = 0; i <= count + 1; i++)
            s->polynomial[count + 1][i] =
                (i ? so_far[i - 1] : 0) - (i <= count ? root * so_far[i] : 0);
        if (try_bins(s, count + 1, bin + 1))
            return true;
    }
    return false;
}

static stim_status out_of_reach(int rank, int most)
{
    return STIM_REFUSE(
        "this scheme's diversity is out of reach: it is %d to %d times n_rx, and the "
        "search among its frames is too long; use fewer taps, slots or points",
        rank, most);
}

/* Leaves a pair of frames in s->frames if the rank is below n_taps. */
static stim_status find_rank(search *s, stim_pool *pool, int *rank)
{
    const stim_scheme_info *info = &s->scheme->info;
    const size_t n_rows = (size_t)s->scheme->patterns.n_rows, n = (size_t)info->n_points;
    s->n_nodes = info->n_slots * n_rows * n_rows;
    if (n > MOST_POINTS || s->n_nodes > MOST_NODES)
        return out_of_reach(1, info->n_taps);
    s->values = STIM_TAKE(pool, difference, (n + 1) * (n + 1) + 2);
    s->visited = STIM_TAKE(pool, uint8_t, s->n_nodes);
    STIM_TRY(stim_pool_status(pool));
    s->polynomial[0][0] = 1;
    for (*rank = 1; *rank < info->n_taps; ++*rank) {
        s->n_bins = *rank;
        for (int pass = 0; pass < imin(2, info->n_active); pass++) {
            list_values(s, pass == 1);
            if (try_bins(s, 0, 0))
                return STIM_OK;
        }
        if (s->steps >= MOST_STEPS)
            return out_of_reach(*rank, info->n_taps);
    }
    return STIM_OK;
}

static stim_status find_pair(search *s, stim_pool *pool, int *rank, uint8_t *bits)
{
    const int n_bits = s->scheme->info.bits_per_frame;
    /* An OFDM symbol on one subcarrier fills one bin. */
    const int most = s->scheme->is_ofdm ? 1 : s->scheme->info.n_taps;
    uint8_t *padded = STIM_TAKE(pool, uint8_t, n_bits + STIM_BITS_PADDING);
    STIM_TRY(stim_pool_status(pool));
    *rank = 1;
    if (most > 1)
        STIM_TRY(find_rank(s, pool, rank));
    memset(bits, 0, 2 * (size_t)n_bits);
    bits[2 * n_bits - 1] = 1; /* a difference in the last used slot alone */
    for (int frame = 0; *rank < most && frame < 2; frame++) {
        stim_frame_to_bits(s->scheme, s->frames[frame], 1, padded);
        memcpy(bits + frame * n_bits, padded, n_bits);
    }
    return STIM_OK;
}

stim_status stim_least_rank(const stim_scheme *scheme, int *rank, uint8_t *bits)
{
    struct {
        stim_pool pool;
        search search;
    } *work = stim_object_new(sizeof *work);
    if (!work)
        return stim_no_memory();
    work->search.scheme = scheme;
    const stim_status status = find_pair(&work->search, &work->pool, rank, bits);
    stim_object_free(work);
    return status;
}
