/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "simulate/neighbours.h"

#include "simd/random.h"

#include <math.h>

static double squared_distance(const stim_scheme *scheme, int a, int b)
{
    const stim_emission x = stim_emission_of(scheme, a), y = stim_emission_of(scheme, b);
    return x.antenna == y.antenna ? power_of(x.symbol - y.symbol)
                                  : power_of(x.symbol) + power_of(y.symbol);
}

/* The sum of the weights of all used contents, in a slot where the centre has `content`. */
static double weight_of_used(const stim_scheme *scheme, double steepness, int content)
{
    double sum = 0;
    for (int other = 0; other < scheme->n_contents - 1; other++)
        sum += exp(-steepness * squared_distance(scheme, content, other));
    return sum;
}

/* The steepness at which a used slot's other contents together weigh `odds`, on average. */
static double steepness_for(const stim_scheme *scheme, double odds)
{
    const int n_points = scheme->info.n_points, stride = 1 + n_points / 32;
    double low = 1e-4, high = 1e12;
    while (high > 1.01 * low) {
        const double middle = sqrt(low * high);
        double excess = 0;
        for (int label = 0; label < n_points; label += stride)
            excess += weight_of_used(scheme, middle, label) - 1 - odds;
        *(excess > 0 ? &low : &high) = middle;
    }
    return low;
}

stim_status stim_neighbours_init(stim_neighbours *n, const stim_scheme *scheme, stim_pool *pool)
{
    const stim_patterns *p = &scheme->patterns;
    const int n_contents = scheme->n_contents;
    *n = (stim_neighbours){
        .scheme = scheme,
        .used = STIM_TAKE(pool, double, STIM_RUNGS *n_contents),
        .silent = STIM_TAKE(pool, double, STIM_RUNGS *n_contents),
        .ahead = STIM_TAKE(pool, double, (size_t)STIM_RUNGS *(p->n_slots + 1) * p->n_rows),
    };
    STIM_TRY(stim_pool_status(pool));
    /* The first rung changes a slot in about one frame of five. The last draws all frames alike. */
    const double least = 0.2 / p->n_slots, most = n_contents - 2;
    for (int rung = 0; rung < STIM_RUNGS; rung++) {
        if (rung < STIM_RUNGS - 1)
            n->steepness[rung] =
                steepness_for(scheme, least * pow(most / least, rung / (STIM_RUNGS - 1.0)));
        for (int content = 0; content < n_contents; content++) {
            const int i = rung * n_contents + content;
            n->used[i] = weight_of_used(scheme, n->steepness[rung], content);
            n->silent[i] =
                exp(-n->steepness[rung] * squared_distance(scheme, content, n_contents - 1));
        }
    }
    return STIM_OK;
}

static double *ahead_of(const stim_neighbours *n, int rung, int slot)
{
    const stim_patterns *p = &n->scheme->patterns;
    return n->ahead + ((size_t)rung * (p->n_slots + 1) + slot) * p->n_rows;
}

/* The weight of all ways to the end that leave this slot silent. */
static double if_silent(const stim_neighbours *n, int rung, int slot, stim_node node, int content)
{
    return node.if_silent == STIM_NO_ROW ? 0
                                         : n->silent[rung * n->scheme->n_contents + content] *
                                               ahead_of(n, rung, slot + 1)[node.if_silent];
}

void stim_neighbours_centre(stim_neighbours *n, const int32_t *centre)
{
    const stim_patterns *p = &n->scheme->patterns;
    for (int rung = 0; rung < STIM_RUNGS; rung++) {
        for (int row = p->n_silent; row < p->n_rows; row++)
            ahead_of(n, rung, p->n_slots)[row] = 1;
        for (int t = p->n_slots - 1; t >= 0; t--)
            for (int row = stim_first_row(p, t); row < p->n_rows; row = stim_next_row(p, t, row)) {
                const stim_node node = stim_node_at(p, t, row);
                double sum = if_silent(n, rung, t, node, centre[t]);
                if (node.if_used != STIM_NO_ROW)
                    sum += n->used[rung * n->scheme->n_contents + centre[t]] *
                           ahead_of(n, rung, t + 1)[node.if_used];
                ahead_of(n, rung, t)[row] = sum;
            }
    }
}

static double uniform(uint64_t key, uint64_t number)
{
    return (double)(stim_random_key(key, number) >> 11) * 0x1p-53;
}

/* The search begins at the centre's own content, which is the likeliest. */
static int draw_used(const stim_neighbours *n, int rung, int centre, double share)
{
    const int n_used = n->scheme->n_contents - 1;
    double rest = share * n->used[rung * (n_used + 1) + centre];
    int content = centre % n_used;
    for (int tried = 1; tried < n_used; tried++, content = (content + 1) % n_used) {
        rest -= exp(-n->steepness[rung] * squared_distance(n->scheme, centre, content));
        if (rest < 0)
            break;
    }
    return content;
}

double stim_neighbours_draw(const stim_neighbours *n, const int32_t *centre, uint64_t key,
                            int32_t *drawn)
{
    const stim_patterns *p = &n->scheme->patterns;
    const int rung = (int)(uniform(key, 0) * STIM_RUNGS);
    double distance = 0, chance = 0;
    for (int slot = 0, row = p->first_row; slot < p->n_slots; slot++) {
        const stim_node node = stim_node_at(p, slot, row);
        const bool silent = node.if_used == STIM_NO_ROW ||
                            uniform(key, 2 * slot + 1) * ahead_of(n, rung, slot)[row] <
                                if_silent(n, rung, slot, node, centre[slot]);
        drawn[slot] = silent ? n->scheme->n_contents - 1
                             : draw_used(n, rung, centre[slot], uniform(key, 2 * slot + 2));
        distance += squared_distance(n->scheme, centre[slot], drawn[slot]);
        row = silent ? node.if_silent : node.if_used;
    }
    for (int other = 0; other < STIM_RUNGS; other++)
        chance += exp(-n->steepness[other] * distance) / ahead_of(n, other, 0)[p->first_row];
    return chance / STIM_RUNGS;
}
