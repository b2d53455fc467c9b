/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/trellis.h"

enum { IN_REGISTERS = 16 };

void STIM_KERNEL(stim_trellis_init)(stim_trellis *t, const stim_scheme *scheme,
                                    stim_trellis_size size, stim_pool *pool)
{
    const stim_patterns *p = &scheme->patterns;
    *t = (stim_trellis){
        .scheme = scheme,
        .patterns = p,
        .size = size,
        .cost = STIM_TAKE(pool, vfloat, (size_t)p->n_slots * size.n_contents),
        .placed_cost = STIM_TAKE(pool, vfloat, count_edges(p) * size.n_contents),
        .cross = STIM_TAKE(pool, vfloat, (size_t)size.n_states * size.n_contents),
        .to_go = STIM_TAKE(pool, vfloat, (size_t)(p->n_slots + 1) * p->n_rows * size.n_states),
        .spare = STIM_TAKE(pool, vfloat, size.n_contents),
    };
}

STIM_INLINE void solve_node(stim_trellis_size size, stim_trellis *t, int slot, stim_node node)
{
    const int silence = size.n_contents - 1;
    const vfloat *cost = costs_at(t, size, slot - node.n_silent, node.n_silent);
    vfloat *here = to_go_at(t, size, slot, node.row);
    vfloat local[IN_REGISTERS], *ahead = size.n_contents <= IN_REGISTERS ? local : t->spare;
    for (int kept = 0; kept < n_kept(size); kept++) {
        const vfloat if_silent =
            node.if_silent == STIM_NO_ROW
                ? vset(FAR)
                : cost[silence] +
                      to_go_at(t, size, slot + 1, node.if_silent)[state_after(size, kept, silence)];
        if (node.if_used == STIM_NO_ROW) {
            for (int oldest = 0; oldest < n_oldest(size); oldest++)
                here[oldest * n_kept(size) + kept] = if_silent;
            continue;
        }
        const vfloat *next = to_go_at(t, size, slot + 1, node.if_used);
        for (int c = 0; c < silence; c++)
            ahead[c] = cost[c] + next[state_after(size, kept, c)];
        for (int oldest = 0; oldest < n_oldest(size); oldest++) {
            const int state = oldest * n_kept(size) + kept;
            const vfloat *cross = t->cross + state * size.n_contents;
            /* Two chains, which the CPU runs side by side. The count is 1, or even. */
            vfloat least = vmin(if_silent, cross[0] + ahead[0]);
            vfloat other = cross[silence - 1] + ahead[silence - 1];
            for (int c = 1; c < silence / 2; c++) {
                least = vmin(least, cross[c] + ahead[c]);
                other = vmin(other, cross[silence - 1 - c] + ahead[silence - 1 - c]);
            }
            here[state] = vmin(least, other);
        }
    }
}

STIM_INLINE void solve(stim_trellis_size size, stim_trellis *t, const vfloat *end_cost)
{
    const stim_patterns p = *t->patterns;
    for (int row = p.n_silent; row < p.n_rows; row++)
        for (int state = 0; state < size.n_states; state++)
            to_go_at(t, size, p.n_slots, row)[state] = end_cost[state];
    for (int slot = p.n_slots - 1; slot >= 0; slot--)
        for (int row = stim_first_row(&p, slot); row < p.n_rows; row = stim_next_row(&p, slot, row))
            solve_node(size, t, slot, stim_node_at(&p, slot, row));
}

void STIM_KERNEL(stim_trellis_solve)(stim_trellis *t, const vfloat *end_cost)
{
    WITH_SIZE(t, solve, t, end_cost);
}

/* Where each lane's path stands. */
typedef struct {
    vint row, state, kept;
} place;

/* Each lane has its own node, and selecting is faster than gathering. */
STIM_INLINE void look_ahead(stim_trellis_size size, const stim_trellis *t, int slot, place at,
                            vfloat *ahead, vint *if_used, vint *if_silent)
{
    const stim_patterns *p = t->patterns;
    const int silence = size.n_contents - 1;
    for (int c = 0; c <= silence; c++)
        ahead[c] = vset(2 * FAR);
    for (int row = stim_first_row(p, slot); row < p->n_rows; row = stim_next_row(p, slot, row)) {
        const stim_node node = stim_node_at(p, slot, row);
        const vmask in_row = vequal(at.row, vset_int(row));
        *if_used = vselect_int(in_row, vset_int(node.if_used), *if_used);
        *if_silent = vselect_int(in_row, vset_int(node.if_silent), *if_silent);
        for (int kept = 0; kept < n_kept(size); kept++) {
            const vmask here = in_row & vequal(at.kept, vset_int(kept));
            if (n_kept(size) > 1 && !vany(here))
                continue;
            for (int c = 0; c <= silence; c++) {
                const int next = c == silence ? node.if_silent : node.if_used;
                if (next != STIM_NO_ROW)
                    ahead[c] =
                        vselect(here, to_go_at(t, size, slot + 1, next)[state_after(size, kept, c)],
                                ahead[c]);
            }
        }
    }
    for (int c = 0; c < silence; c++)
        ahead[c] += t->cost[slot * size.n_contents + c];
    for (int state = 0; state < size.n_states - 1; state++) { /* the last state is all silence */
        const vmask here = vequal(at.state, vset_int(state));
        if (size.n_states > IN_REGISTERS && !vany(here))
            continue;
        for (int c = 0; c < silence; c++)
            ahead[c] = vselect(here, t->cross[state * size.n_contents + c] + ahead[c], ahead[c]);
    }
}

STIM_INLINE vint trace(stim_trellis_size size, const stim_trellis *t, vint start, vint *contents)
{
    const int silence = size.n_contents - 1;
    vfloat local[IN_REGISTERS], *ahead = size.n_contents <= IN_REGISTERS ? local : t->spare;
    place at = {.row = vset_int(t->patterns->first_row), .state = start};
    for (int slot = 0; slot < t->patterns->n_slots; slot++) {
        vint if_used = {0}, if_silent = {0}, best = {0};
        at.kept = at.state % n_kept(size);
        look_ahead(size, t, slot, at, ahead, &if_used, &if_silent);
        vfloat least = ahead[0];
        for (int c = 1; c <= silence; c++) {
            best = vselect_int(vless(ahead[c], least), vset_int(c), best);
            least = vmin(ahead[c], least);
        }
        /* The path stays on the lattice even if the costs are not numbers. */
        const vint no_row = vset_int(STIM_NO_ROW);
        best = vselect_int(vequal(if_silent, no_row) & vequal(best, vset_int(silence)), vset_int(0),
                           best);
        best = vselect_int(vequal(if_used, no_row), vset_int(silence), best);
        contents[slot] = best;
        at.row = vselect_int(vequal(best, vset_int(silence)), if_silent, if_used);
        at.state = size.n_states == 1 ? vset_int(0) : at.kept * size.n_contents + best;
    }
    return at.state;
}

vint STIM_KERNEL(stim_trellis_trace)(const stim_trellis *t, vint start, vint *contents)
{
    return WITH_SIZE(t, trace, t, start, contents);
}
