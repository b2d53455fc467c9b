/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/opening.h"

#include <math.h>
#include <string.h>

enum { MOST_PHASES = 4, MOST_SHIFT = 8, SWEEPS = 5 };

/* The opening at the symbol rate. Each antenna has a row for each part of a symbol (a phase), and
 * symbols count from the start of the preamble. */
typedef struct {
    const stim_format *format;
    int n_rx, n_phases, n_rows;
    int reach;  /* the lags run from -reach to reach */
    int length; /* of preamble and training */
    int margin, stride;
    int origin;             /* the strongest path's lag, which then counts as lag 0 */
    stim_complex *rows;     /* [rx][phase][stride] */
    stim_complex *residual; /* [rx][phase][length], in the training */
    stim_complex *response; /* [rx][phase][antenna][lag] */
    double *profile;        /* [lag][phase]: its energy */
    stim_complex *scratch;
    double share;   /* of the power that is training */
    int first, end; /* the part of the training that no unknown symbol reaches */
} sounder;

static stim_complex *row_of(const sounder *s, int row)
{
    return s->rows + row * s->stride + s->margin + s->origin;
}

static stim_complex *response_of(const sounder *s, int row, int antenna)
{
    return s->response + (row * s->format->scheme->n_active + antenna) * (2 * s->reach + 1) +
           s->reach;
}

static int turn_start(const sounder *s, int antenna)
{
    return STIM_PREAMBLE_LENGTH + antenna * s->format->training.turn;
}

/* Removes the carrier and DC, and sums the samples of each phase so that white noise stays so. */
static void take_rows(sounder *s, const stim_excerpt *e, stim_preamble p)
{
    const int sps = s->format->info.sps;
    const ptrdiff_t first = p.start - (ptrdiff_t)s->margin * sps, n = (ptrdiff_t)e->n_samples;
    const double complex step = phasor_of(-p.frequency / sps);
    for (int rx = 0; rx < s->n_rx; rx++) {
        const stim_complex *x = stim_excerpt_row(e, rx);
        double complex dc = 0, turn = 1;
        for (ptrdiff_t i = 0; i < n; i++)
            dc += x[i];
        dc /= (double)n;
        for (int part = 0; part < s->stride * s->n_phases; part++) {
            const ptrdiff_t from = first + (ptrdiff_t)part * sps / s->n_phases;
            const ptrdiff_t to = first + (ptrdiff_t)(part + 1) * sps / s->n_phases;
            double complex sum = 0;
            for (ptrdiff_t i = from; i < to; i++, turn *= step)
                sum += i >= 0 && i < n ? (x[i] - dc) * turn : 0;
            s->rows[(rx * s->n_phases + part % s->n_phases) * s->stride + part / s->n_phases] =
                (stim_complex)(sum / sqrt((double)(to - from)));
        }
    }
}

/* Moves the carrier down by one cycle a period. */
static void retune(const sounder *s)
{
    stim_complex turns[STIM_PERIOD];
    for (int i = 0; i < STIM_PERIOD; i++)
        turns[i] = (stim_complex)phasor_of(-(double)i / STIM_PERIOD);
    for (int row = 0; row < s->n_rows; row++)
        for (int i = 0; i < s->stride; i++)
            s->rows[row * s->stride + i] *= turns[i % STIM_PERIOD];
}

static void mirror(const sounder *s)
{
    for (int i = 0; i < s->n_rows * s->stride; i++)
        s->rows[i] = conjf(s->rows[i]);
}

static double complex inner(const stim_complex *a, const stim_complex *b, int n)
{
    double complex sum = 0;
    for (int i = 0; i < n; i++)
        sum += conj(a[i]) * b[i];
    return sum;
}

/* The share of the power that is this format's training, beyond what chance gives. Another carrier
 * moves a Zadoff-Chu sequence in time, so only lags close to the preamble's timing count. */
static double training_share(const sounder *s, int *strongest)
{
    const stim_sounding *t = &s->format->training;
    const int near = imax(2, (t->period / STIM_PERIOD - 1) / 2);
    double explained = 0, energy = 1e-300, most = -1;
    for (int lag = -near; lag <= near; lag++) {
        double here = 0;
        for (int row = 0; row < s->n_rows; row++)
            for (int a = 0; a < imin(s->format->scheme->n_active, 4); a++) {
                const stim_complex *y = row_of(s, row) + turn_start(s, a) + t->prefix + lag;
                here += power_of(inner(t->symbols + t->prefix, y, t->period)) / t->period;
                energy += lag == 0 ? creal(inner(y, y, t->period)) : 0;
            }
        explained += here;
        if (here > most) {
            most = here;
            *strongest = lag;
        }
    }
    const double chance = (2.0 * near + 1) / t->period;
    return (explained / energy - chance) / (1 - chance);
}

/* Tries each carrier that the preamble allows, plain and mirrored, and leaves the rows at the best.
 */
static bool find_training(sounder *s, stim_preamble p, stim_opening *o)
{
    double best = 0;
    int cycles = 0, origin = 0;
    for (int mirrored = 0; mirrored < 2; mirrored++, mirror(s))
        for (int i = 0; i < STIM_PERIOD; i++, retune(s)) {
            int strongest = 0;
            const double share = training_share(s, &strongest);
            if (share > best) {
                best = share;
                o->mirrored = mirrored;
                cycles = i;
                origin = strongest;
            }
        }
    if (o->mirrored)
        mirror(s);
    for (int i = 0; i < cycles; i++)
        retune(s);
    s->origin = origin;
    o->cfo =
        (o->mirrored ? -p.frequency : p.frequency) + remainder((double)cycles / STIM_PERIOD, 1);
    s->share = best;
    return best > fmax(0.3 * p.strength, 0.2 / sqrt(s->n_rows));
}

static double noise_of(const sounder *s, int rx)
{
    double sum = 0;
    for (int row = rx * s->n_phases; row < (rx + 1) * s->n_phases; row++) {
        const stim_complex *r = s->residual + row * s->length + s->first;
        sum += creal(inner(r, r, s->end - s->first));
    }
    return sum / (s->n_phases * (s->end - s->first));
}

/* A Gauss-Seidel step towards least squares. A path joins only if it stands out of the residual, so
 * that noise and interference stay there. */
static void fit_path(const sounder *s, int rx, int antenna, int lag, double noise)
{
    const stim_sounding *t = &s->format->training;
    const int start = turn_start(s, antenna) + lag, from = imax(start, s->first);
    const int n = imin(start + t->turn, s->end) - from;
    const stim_complex *sent = t->symbols + from - start;
    double complex steps[MOST_PHASES];
    double energy = 0;
    bool joined = false;
    for (int p = 0; p < s->n_phases; p++) {
        const int row = rx * s->n_phases + p;
        steps[p] = inner(sent, s->residual + row * s->length + from, n) / n;
        energy += power_of(steps[p]) * n;
        joined |= response_of(s, row, antenna)[lag] != 0;
    }
    if (!joined && energy <= noise * (s->n_phases + 5 * sqrt(s->n_phases) + 1))
        return;
    for (int p = 0; p < s->n_phases; p++) {
        const int row = rx * s->n_phases + p;
        response_of(s, row, antenna)[lag] += (stim_complex)steps[p];
        for (int i = 0; i < n; i++)
            s->residual[row * s->length + from + i] -= (stim_complex)steps[p] * sent[i];
    }
}

static void fit_response(const sounder *s)
{
    for (int row = 0; row < s->n_rows; row++)
        memcpy(s->residual + row * s->length, row_of(s, row), s->length * sizeof *s->rows);
    for (int rx = 0; rx < s->n_rx; rx++)
        for (int sweep = 0; sweep < SWEEPS; sweep++) {
            const double noise = noise_of(s, rx);
            for (int a = 0; a < s->format->scheme->n_active; a++)
                for (int i = 0; i <= 2 * s->reach; i++) /* outwards from the strongest path */
                    fit_path(s, rx, a, i % 2 ? (i + 1) / 2 : -i / 2, noise);
        }
}

/* The share of a delay profile that lies outside its best window of n_taps symbols. */
static double share_outside(const sounder *s, int n_taps)
{
    /* A pulse that outlasts its symbol has about 4% of its energy more than a symbol away. */
    const bool long_pulse = s->format->pulse.reach > 0;
    const int size = (2 * s->reach + 1) * s->n_phases;
    const int width = (n_taps + long_pulse) * s->n_phases + (s->n_phases > 1);
    double total = 1e-300, inside = 0, most = 0;
    for (int i = 0; i < size; i++) {
        total += s->profile[i];
        inside += s->profile[i] - (i >= width ? s->profile[i - width] : 0);
        most = fmax(most, inside);
    }
    return fmax(1 - most / total - (long_pulse ? 0.04 : 0), 0);
}

static void measure_paths(const sounder *s, stim_opening *o)
{
    const stim_scheme_info *scheme = s->format->scheme;
    for (int row = 0; row < s->n_rows; row++)
        for (int a = 0; a < scheme->n_active; a++)
            for (int lag = -s->reach; lag <= s->reach; lag++) {
                const double energy = power_of(response_of(s, row, a)[lag]);
                s->profile[(lag + s->reach) * s->n_phases + row % s->n_phases] += energy;
                o->rx_signal[row / s->n_phases] += energy / scheme->n_active;
                o->tx_signal[a] += energy / s->n_rx;
            }
    for (int rx = 0; rx < s->n_rx; rx++) {
        o->rx_noise[rx] = noise_of(s, rx);
        o->signal += o->rx_signal[rx] / s->n_rx;
        o->noise += o->rx_noise[rx] / s->n_rx;
    }
    o->residual = o->noise * s->n_phases / o->signal;
    o->echo = share_outside(s, scheme->n_taps);
    o->taps_needed = scheme->n_taps;
    while (o->taps_needed < STIM_MAX_TAPS &&
           share_outside(s, o->taps_needed) > fmax(0.05 * o->echo, 0.003))
        o->taps_needed++;
}

/* Errors in a few training symbols show as faint paths at every delay. */
static void drop_faint_paths(const sounder *s, const stim_opening *o)
{
    for (int rx = 0; rx < s->n_rx; rx++)
        for (int a = 0; a < s->format->scheme->n_active; a++)
            for (int lag = -s->reach; lag <= s->reach; lag++) {
                double energy = 0;
                for (int p = 0; p < s->n_phases; p++)
                    energy += power_of(response_of(s, rx * s->n_phases + p, a)[lag]);
                for (int p = 0; p < s->n_phases && energy < 0.02 * o->rx_signal[rx]; p++)
                    response_of(s, rx * s->n_phases + p, a)[lag] = 0;
            }
}

static stim_complex known_symbol(const sounder *s, int n)
{
    const stim_sounding *t = &s->format->training;
    return n < STIM_PREAMBLE_LENGTH ? s->format->preamble[n]
                                    : t->symbols[(n - STIM_PREAMBLE_LENGTH) % t->turn];
}

static int known_antenna(const sounder *s, int n)
{
    if (n >= s->length)
        return stim_header_antenna(s->format, 0);
    return n < STIM_PREAMBLE_LENGTH ? stim_preamble_antenna(s->format, imax(n, 0))
                                    : (n - STIM_PREAMBLE_LENGTH) / s->format->training.turn;
}

/* The opening as it would arrive if the switch were `late` symbols late. */
static void predict(const sounder *s, int row, int late, stim_complex *out)
{
    memset(out, 0, s->length * sizeof *out);
    for (int n = 0; n < s->length; n++) {
        const stim_complex symbol = known_symbol(s, n);
        const stim_complex *h = response_of(s, row, known_antenna(s, n - late));
        for (int lag = imax(-s->reach, -n); lag <= imin(s->reach, s->length - 1 - n); lag++)
            out[n + lag] += h[lag] * symbol;
    }
}

/* The energy of each period's error in gain and phase. Their spread counts many times over, since a
 * switch does the same to every period. */
static double wandering(const double complex *turns)
{
    double complex sum = 0;
    double energy = 0;
    for (int b = STIM_MISSED_PERIODS; b < STIM_N_PERIODS; b++) {
        sum += turns[b];
        energy += power_of(turns[b]);
    }
    return energy + 8 * (energy - power_of(sum) / (STIM_N_PERIODS - STIM_MISSED_PERIODS));
}

/* The training stays on each antenna for long, and the preamble changes with every symbol. So a
 * switch out of step spoils the preamble and the ends of the turns, in a way that can be foretold.
 * A channel that moves spoils the preamble too, in no such way. */
static void compare_with_preamble(const sounder *s, stim_opening *o)
{
    enum { FROM = STIM_MISSED_PERIODS * STIM_PERIOD, N = STIM_PREAMBLE_LENGTH - FROM };
    const int n = s->end - FROM;
    stim_complex *expected = s->scratch, *error = expected + s->length, *change = error + s->length;
    double fits[2 * MOST_SHIFT + 1][MOST_PHASES] = {{0}};
    double sizes[2 * MOST_SHIFT + 1][MOST_PHASES] = {{0}};
    double complex turns[STIM_N_PERIODS] = {0};
    double mismatch = 0, in_preamble = 0;
    for (int row = 0; row < s->n_rows; row++) {
        const double noise = o->rx_noise[row / s->n_phases];
        predict(s, row, 0, expected);
        for (int i = 0; i < s->length; i++)
            error[i] = row_of(s, row)[i] - expected[i];
        mismatch += creal(inner(error + FROM, error + FROM, n)) - n * noise;
        in_preamble += creal(inner(error + FROM, error + FROM, N)) / N - noise;
        for (int b = STIM_MISSED_PERIODS; b < STIM_N_PERIODS; b++)
            turns[b] += inner(expected + b * STIM_PERIOD, error + b * STIM_PERIOD, STIM_PERIOD);
        for (int late = -MOST_SHIFT; late <= MOST_SHIFT; late++) {
            predict(s, row, late, change);
            for (int i = 0; i < s->length; i++)
                change[i] -= expected[i];
            fits[late + MOST_SHIFT][row % s->n_phases] +=
                creal(inner(change + FROM, error + FROM, n));
            sizes[late + MOST_SHIFT][row % s->n_phases] +=
                creal(inner(change + FROM, change + FROM, n));
        }
    }
    /* A faint training may be chance, unless the preamble came through the same channel. */
    double complex deviation = 0;
    for (int b = STIM_MISSED_PERIODS; b < STIM_N_PERIODS; b++)
        deviation += turns[b] / (N * s->n_rx * o->signal);
    o->found = s->share > 0.35 || cabs(deviation) < 0.5;
    o->drift = fmax(in_preamble, 0) / (s->n_rx * o->signal);
    /* The switch must explain the errors far better than a wandering carrier does. */
    const double by_phase = wandering(turns) / (STIM_PERIOD * s->n_rx * o->signal);
    double best = fmax(fmax(0.35 * mismatch, by_phase), 40 * o->noise);
    for (int i = 0; i <= 2 * MOST_SHIFT; i++) {
        double explained = 0, fit = 0, size = 1e-300;
        for (int p = 0; p < s->n_phases; p++) {
            const double share = fmax(0, fmin(fits[i][p] / (sizes[i][p] + 1e-300), 1));
            explained += share * (2 * fits[i][p] - share * sizes[i][p]);
            fit += fits[i][p];
            size += sizes[i][p];
        }
        if (explained > best) {
            best = explained;
            o->switch_late = i - MOST_SHIFT;
            o->misrouted = fmin(fit / size, 1);
        }
    }
}

static stim_character character_of_residual(const sounder *s)
{
    const size_t n = (size_t)(s->end - s->first) * s->n_phases;
    const stim_excerpt left = {s->n_rx, n, n, .samples = s->scratch};
    for (int row = 0; row < s->n_rows; row++)
        for (int i = s->first; i < s->end; i++)
            stim_excerpt_row(&left,
                             row / s->n_phases)[(i - s->first) * s->n_phases + row % s->n_phases] =
                s->residual[row * s->length + i];
    return stim_measure_character(&left, s->n_phases);
}

/* Fills in the rest, for the carrier that the rows are at. */
static stim_opening sound(const sounder *s, stim_opening o)
{
    const size_t n_lags = 2 * (size_t)s->reach + 1;
    memset(s->response, 0, n_lags * s->n_rows * s->format->scheme->n_active * sizeof *s->response);
    memset(s->profile, 0, n_lags * s->n_phases * sizeof *s->profile);
    fit_response(s);
    measure_paths(s, &o);
    if (!(o.signal > 0))
        return (stim_opening){0};
    if (o.taps_needed > s->reach)
        drop_faint_paths(s, &o);
    compare_with_preamble(s, &o);
    o.leftover = character_of_residual(s);
    return o.found ? o : (stim_opening){0};
}

stim_opening stim_examine_opening(const stim_excerpt *e, const stim_format *f, stim_preamble p,
                                  stim_pool *pool)
{
    sounder s = {.format = f,
                 .n_rx = e->n_rx,
                 .n_phases = imin(f->info.sps, MOST_PHASES),
                 .reach = f->training.period / 4,
                 .length = STIM_PREAMBLE_LENGTH + f->training.length};
    s.n_rows = s.n_rx * s.n_phases;
    s.margin = s.reach;
    s.stride = s.length + 2 * s.margin;
    s.first = STIM_PREAMBLE_LENGTH + f->training.prefix;
    s.end = s.length - f->training.prefix;
    const size_t n_lags = 2 * (size_t)s.reach + 1, n_rows = s.n_rows;
    s.rows = STIM_TAKE(pool, stim_complex, n_rows * s.stride);
    s.residual = STIM_TAKE(pool, stim_complex, n_rows * s.length);
    s.response = STIM_TAKE(pool, stim_complex, n_rows * f->scheme->n_active * n_lags);
    s.scratch = STIM_TAKE(pool, stim_complex, (n_rows + 3) * s.length);
    s.profile = STIM_TAKE(pool, double, s.n_phases *n_lags);
    stim_opening guess = {0};
    if (pool->failed || p.share == 0)
        return (stim_opening){0};
    take_rows(&s, e, p);
    if (!find_training(&s, p, &guess))
        return (stim_opening){0};
    stim_opening best = sound(&s, guess);
    /* An echo can pass for the first path at a neighbouring carrier. The preamble tells. */
    s.origin = 0;
    for (int cycles = 1; cycles < STIM_PERIOD && best.drift > 0.3; cycles++) {
        retune(&s);
        if (cycles == 1 || cycles == STIM_PERIOD - 1) {
            stim_opening other = sound(&s, guess);
            other.cfo += remainder((double)cycles / STIM_PERIOD, 1);
            best = other.found && other.drift < 0.3 * best.drift ? other : best;
        }
    }
    return best;
}
