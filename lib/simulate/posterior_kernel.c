/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The forward-backward algorithm on probabilities, with one frame in each lane. Likelihoods are
 * relative to that of the frame that was sent, which keeps them within a float at any SNR. */
#include "simd/lanes.h"
#include "simulate/posterior.h"

enum { BIT_STREAM, NOISE_STREAM };

#define TINY 1e-30F

typedef struct {
    const stim_branches *branches;
    const stim_patterns *patterns;
    int n_states, n_contents, n_bits;
    /* How often a slot holds one used content, and silence. Weighing the branches by these scales
     * every valid frame alike, and keeps the paths with the right count of silent slots likely. */
    float prior[2];
    uint8_t *sent;              /* [lane][bit] */
    int32_t *contents;          /* [lane][slot] */
    stim_complex *noise;        /* [lane][slot][rx] */
    vfloat *weight;             /* [slot][branch] */
    vfloat *forward, *backward; /* [slot][row][state] */
    vfloat *prefix;             /* [slot][state]: as forward, but along one pattern */
    vfloat *content_mass;       /* [place][content] */
    vfloat *bit_mass;           /* [bit][value] */
} posterior;

static void *create(const stim_branches *branches, stim_pool *pool)
{
    const stim_scheme *scheme = branches->scheme;
    const stim_patterns *p = &scheme->patterns;
    const size_t n = (size_t)p->n_slots, n_nodes = (n + 1) * p->n_rows * branches->n_states;
    const int n_bits = scheme->info.bits_per_frame;
    posterior *s = STIM_TAKE(pool, posterior, 1);
    if (s)
        *s = (posterior){
            .branches = branches,
            .patterns = p,
            .n_states = branches->n_states,
            .n_contents = scheme->n_contents,
            .n_bits = n_bits,
            .prior = {(float)p->n_used / n / (scheme->n_contents - 1), (float)p->n_silent / n},
            .sent = STIM_TAKE(pool, uint8_t, LANES * n_bits),
            .contents = STIM_TAKE(pool, int32_t, LANES * n),
            .noise = STIM_TAKE(pool, stim_complex, LANES * n * branches->n_rx),
            .weight = STIM_TAKE(pool, vfloat, n * branches->n_branches),
            .forward = STIM_TAKE(pool, vfloat, n_nodes),
            .backward = STIM_TAKE(pool, vfloat, n_nodes),
            .prefix = STIM_TAKE(pool, vfloat, (n + 1) * branches->n_states),
            .content_mass = STIM_TAKE(pool, vfloat, (size_t)p->n_used * scheme->n_contents),
            .bit_mass = STIM_TAKE(pool, vfloat, 2 * n_bits),
        };
    return s;
}

static void draw_frames(posterior *s, uint64_t key, size_t first)
{
    const stim_branches *b = s->branches;
    const size_t n = (size_t)s->patterns->n_slots, size = n * b->n_rx;
    for (int lane = 0; lane < LANES; lane++) {
        uint8_t *bits = s->sent + lane * s->n_bits;
        b->random->bits(stim_random_key(stim_random_key(key, BIT_STREAM), first + lane), s->n_bits,
                        bits);
        stim_frame_from_bits(b->scheme, bits, s->contents + lane * n);
    }
    memset(s->noise, 0, LANES * size * sizeof *s->noise);
    b->random->add_noise(stim_random_key(key, NOISE_STREAM), first * size, LANES * size, 1,
                         s->noise);
}

static int branch_sent(const posterior *s, int lane, int slot)
{
    const int n = s->patterns->n_slots;
    int branch = 0;
    for (int digit = 1; digit <= s->n_states; digit *= s->n_contents, slot = (slot + n - 1) % n)
        branch += digit * s->contents[lane * n + slot];
    return branch;
}

static void weigh_branches(posterior *s, int slot)
{
    const stim_branches *b = s->branches;
    const int n_rx = b->n_rx, size = s->patterns->n_slots * n_rx;
    const stim_complex *expected = b->expected + slot * b->slot_step;
    stim_complex rows[LANES * STIM_MAX_ANTENNAS];
    vcomplex clean[STIM_MAX_ANTENNAS], noise[STIM_MAX_ANTENNAS];
    for (int lane = 0; lane < LANES; lane++)
        memcpy(rows + lane * n_rx, expected + branch_sent(s, lane, slot) * n_rx,
               n_rx * sizeof *rows);
    load_complex_lanes(rows, n_rx, LANES, n_rx, clean);
    load_complex_lanes(s->noise + slot * n_rx, size, LANES, n_rx, noise);
    vfloat *weight = s->weight + (size_t)slot * b->n_branches;
    for (int state = 0; state < s->n_states; state++)
        for (int content = 0; content < s->n_contents; content++) {
            vfloat exponent = {0}; /* |noise|^2 - |noise + miss|^2 */
            for (int rx = 0; rx < n_rx; rx++) {
                const vcomplex miss = cx_sub(clean[rx], cx_set(*expected++));
                exponent -= cx_dot(miss, cx_add_scaled(miss, noise[rx], vset(2)));
            }
            *weight++ = vexp(exponent) * s->prior[content == s->n_contents - 1];
        }
}

static vfloat *states_at(const posterior *s, vfloat *nodes, int slot, int row)
{
    return nodes + ((size_t)slot * s->patterns->n_rows + row) * s->n_states;
}

/* Where a branch from this slot leads: NULL for STIM_NO_ROW. */
static vfloat *states_after(const posterior *s, vfloat *nodes, int slot, int row)
{
    return row == STIM_NO_ROW ? NULL : states_at(s, nodes, slot + 1, row);
}

/* Adds the paths from a node's states to those of the next nodes, either of which may be NULL. */
static void advance(const posterior *s, int slot, const vfloat *from, vfloat *if_used,
                    vfloat *if_silent)
{
    const int n_states = s->n_states, silence = s->n_contents - 1, step = n_states > 1;
    const vfloat *weight = s->weight + (size_t)slot * s->branches->n_branches;
    for (int state = 0, next = 0; state < n_states; state++, weight += silence + 1) {
        const vfloat mass = from[state];
        for (int content = 0; if_used && content < silence; content++)
            if_used[next + step * content] += mass * weight[content];
        if (if_silent)
            if_silent[next + step * silence] += mass * weight[silence];
        next = next + silence + 1 < n_states ? next + silence + 1 : 0;
    }
}

static void step_forward(posterior *s, int slot)
{
    const stim_patterns *p = s->patterns;
    vfill(states_at(s, s->forward, slot + 1, 0), (size_t)p->n_rows * s->n_states, 0);
    for (int row = stim_first_row(p, slot); row < p->n_rows; row = stim_next_row(p, slot, row)) {
        const stim_node node = stim_node_at(p, slot, row);
        advance(s, slot, states_at(s, s->forward, slot, row),
                states_after(s, s->forward, slot, node.if_used),
                states_after(s, s->forward, slot, node.if_silent));
    }
}

/* Sets the weights, scaled so that the paths from all start states together sum to 1 after every
 * slot. Returns the logarithm of what was divided out, the priors included. */
static vfloat weigh_and_scale(posterior *s)
{
    const stim_patterns *p = s->patterns;
    const int n_nodes = p->n_rows * s->n_states, n_branches = s->branches->n_branches;
    vfloat log_scale =
        vset(-p->n_used * logf(s->prior[0]) - (p->n_silent ? p->n_silent * logf(s->prior[1]) : 0));
    vfill(states_at(s, s->forward, 0, p->first_row), s->n_states, 1);
    for (int slot = 0; slot < p->n_slots; slot++) {
        weigh_branches(s, slot);
        step_forward(s, slot);
        vfloat *nodes = states_at(s, s->forward, slot + 1, 0), total = vset(TINY);
        for (int i = 0; i < n_nodes; i++)
            total += nodes[i];
        const vfloat scale = 1 / total;
        for (int i = 0; i < n_nodes; i++)
            nodes[i] *= scale;
        for (int i = 0; i < n_branches; i++)
            s->weight[(size_t)slot * n_branches + i] *= scale;
        log_scale += vlog(total);
    }
    return log_scale;
}

/* Fills in a node of `backward`, and credits each used content with the paths through it. */
static void step_back(posterior *s, int slot, stim_node node)
{
    const int n_states = s->n_states, silence = s->n_contents - 1, step = n_states > 1;
    const vfloat *weight = s->weight + (size_t)slot * s->branches->n_branches;
    const vfloat *before = states_at(s, s->forward, slot, node.row);
    const vfloat *if_used = states_after(s, s->backward, slot, node.if_used);
    const vfloat *if_silent = states_after(s, s->backward, slot, node.if_silent);
    const bool may_use = node.if_used != STIM_NO_ROW, may_skip = node.if_silent != STIM_NO_ROW;
    vfloat *here = states_at(s, s->backward, slot, node.row);
    vfloat *mass = s->content_mass + (may_use ? slot - node.n_silent : 0) * s->n_contents;
    for (int state = 0, next = 0; state < n_states; state++, weight += silence + 1) {
        const vfloat behind = before[state];
        vfloat ahead = may_skip ? weight[silence] * if_silent[next + step * silence] : vset(0);
        for (int content = 0; may_use && content < silence; content++) {
            const vfloat through = weight[content] * if_used[next + step * content];
            mass[content] += behind * through;
            ahead += through;
        }
        here[state] = ahead;
        next = next + silence + 1 < n_states ? next + silence + 1 : 0;
    }
}

/* An index bit depends on the whole pattern, so this visits the tree of patterns. Once the rest of
 * a pattern is settled, the backward sums finish it. */
static void credit_patterns(posterior *s, int slot, int row, uint64_t rank)
{
    const stim_patterns *p = s->patterns;
    const int n_silent = row <= p->n_silent ? row : p->last_silent[slot];
    vfloat *here = s->prefix + slot * s->n_states, *next = here + s->n_states;
    if (n_silent == p->n_silent || slot - n_silent == p->n_used) {
        const vfloat *rest = states_at(s, s->backward, slot, row);
        const int last = p->n_used * s->branches->scheme->info.antenna_bits + p->index_bits - 1;
        vfloat mass = {0};
        for (int state = 0; state < s->n_states; state++)
            mass += here[state] * rest[state];
        for (int bit = 0; bit < p->index_bits; bit++)
            s->bit_mass[2 * (last - bit) + (rank >> bit & 1)] += mass;
        return;
    }
    const stim_node node = stim_node_at(p, slot, row);
    if (node.if_used != STIM_NO_ROW) {
        vfill(next, s->n_states, 0);
        advance(s, slot, here, next, NULL);
        credit_patterns(s, slot + 1, node.if_used, rank);
    }
    if (node.if_silent != STIM_NO_ROW) {
        vfill(next, s->n_states, 0);
        advance(s, slot, here, NULL, next);
        credit_patterns(s, slot + 1, node.if_silent, rank + *stim_rank_step(p, slot, n_silent));
    }
}

static void only_state(const posterior *s, vfloat *states, int state)
{
    vfill(states, s->n_states, 0);
    states[state] = vset(1);
}

/* Returns the sum over the frames that start and end in a state, and credits their bits. */
static vfloat sum_from(posterior *s, int start)
{
    const stim_patterns *p = s->patterns;
    only_state(s, states_at(s, s->forward, 0, p->first_row), start);
    for (int slot = 0; slot < p->n_slots; slot++)
        step_forward(s, slot);
    vfloat total = {0};
    for (int row = p->n_silent; row < p->n_rows; row++) {
        total += states_at(s, s->forward, p->n_slots, row)[start];
        only_state(s, states_at(s, s->backward, p->n_slots, row), start);
    }
    if (!s->branches->has_bitwise)
        return total;
    for (int slot = p->n_slots - 1; slot >= 0; slot--)
        for (int row = stim_first_row(p, slot); row < p->n_rows; row = stim_next_row(p, slot, row))
            step_back(s, slot, stim_node_at(p, slot, row));
    only_state(s, s->prefix, start);
    credit_patterns(s, 0, p->first_row, 0);
    return total;
}

/* The sum over the bits of -ln P(the bit that was sent | what was received). */
static vfloat bitwise_surprise(posterior *s)
{
    const stim_scheme_info *info = &s->branches->scheme->info;
    for (int place = 0; place < info->n_used; place++)
        for (int bit = 0; bit < info->antenna_bits + info->symbol_bits; bit++) {
            vfloat *mass = s->bit_mass + 2 * stim_bit_position(info, place, bit);
            for (int content = 0; content < s->n_contents - 1; content++)
                mass[content >> bit & 1] += s->content_mass[place * s->n_contents + content];
        }
    vfloat surprise = {0};
    for (int bit = 0; bit < s->n_bits; bit++) {
        const vfloat zero = s->bit_mass[2 * bit] + TINY, one = s->bit_mass[2 * bit + 1] + TINY;
        vint sent = {0};
        for (int lane = 0; lane < LANES; lane++)
            sent[lane] = s->sent[lane * s->n_bits + bit];
        surprise += vlog((zero + one) / vselect(vequal(sent, vset_int(1)), one, zero));
    }
    return surprise;
}

static stim_mutual_information sum(void *work, uint64_t key, size_t n_frames)
{
    posterior *s = work;
    stim_mutual_information sums = {0};
    for (size_t first = 0; first < n_frames; first += LANES) {
        draw_frames(s, key, first);
        const vfloat log_scale = weigh_and_scale(s);
        vfill(s->content_mass, (size_t)s->patterns->n_used * s->n_contents, 0);
        vfill(s->bit_mass, 2 * (size_t)s->n_bits, 0);
        vfloat total = vset(TINY);
        for (int start = 0; start < s->n_states; start++)
            total += sum_from(s, start);
        const vfloat joint = log_scale + vlog(total);
        const vfloat bitwise = s->branches->has_bitwise ? bitwise_surprise(s) : vset(NAN);
        for (size_t lane = 0; lane < zmin(LANES, n_frames - first); lane++) {
            sums.joint += s->n_bits - joint[lane] / log(2);
            sums.bitwise += s->n_bits - bitwise[lane] / log(2);
        }
    }
    return sums;
}

const stim_posterior_kernels STIM_KERNEL(stim_posterior) = {create, sum};
