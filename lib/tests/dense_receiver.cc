/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dense_receiver.h"

#include <Eigen/Dense>
#include <algorithm>
#include <numeric>

namespace test
{
namespace
{

using matrix = Eigen::MatrixXcd;
using vector = Eigen::VectorXcd;
using pmf = Eigen::ArrayXd;

/* The block-circulant H of Sec. II-D, for the antennas that carry data. */
matrix channel_matrix(const link &link, size_t frame)
{
    const scheme &s = link.scheme;
    matrix H = matrix::Zero(s.n_slots * link.n_rx, s.n_slots * s.n_active);
    for (int t = 0; t < s.n_slots; t++)
        for (int l = 0; l < s.n_taps; l++)
            for (int rx = 0; rx < link.n_rx; rx++)
                for (int a = 0; a < s.n_active; a++)
                    H((t + l) % s.n_slots * link.n_rx + rx, t * s.n_active + a) =
                        link.h[frame * link.h_size + (l * link.n_rx + rx) * s.n_tx + a];
    return H;
}

pmf normalised(const pmf &log_weights)
{
    const pmf weights = (log_weights - log_weights.maxCoeff()).exp();
    return weights / weights.sum();
}

int largest(const pmf &values, double &margin)
{
    int best = 0;
    values.maxCoeff(&best);
    for (int i = 0; i < values.size(); i++)
        if (i != best)
            margin = std::min(margin, values[best] - values[i]);
    return best;
}

/* Variable l with value s adds gain[l](i, s) to observation i. */
struct graph {
    graph(std::vector<matrix> gains, vector y, double noise_var)
        : gain(std::move(gains)), y(std::move(y)), noise_var(noise_var)
    {
        for (const matrix &g : gain) {
            p.emplace_back(
                Eigen::ArrayXXd::Constant(g.rows(), g.cols(), 1.0 / static_cast<double>(g.cols())));
            log_v.emplace_back(g.rows(), g.cols());
        }
    }

    /* The Gaussian approximation of the interference, and the messages v_il. */
    void observe()
    {
        const int n = static_cast<int>(gain.size());
        for (int i = 0; i < y.size(); i++) {
            vector mean(n);
            pmf variance(n);
            for (int l = 0; l < n; l++) {
                mean[l] = (gain[l].row(i).array() * p[l].row(i)).sum();
                variance[l] =
                    (gain[l].row(i).array().abs2() * p[l].row(i)).sum() - std::norm(mean[l]);
            }
            for (int l = 0; l < n; l++) {
                const std::complex<double> mu = mean.sum() - mean[l];
                const double sigma2 = variance.sum() - variance[l] + noise_var;
                log_v[l].row(i) = -(y[i] - mu - gain[l].row(i).array()).abs2() / sigma2;
            }
        }
    }

    pmf log_product(int l) const { return log_v[l].colwise().sum().transpose(); }

    /* The messages p_li. */
    void answer(int l, const pmf &log_prior, double damping)
    {
        const pmf all = log_product(l) + log_prior;
        for (int i = 0; i < y.size(); i++)
            p[l].row(i) = damping * p[l].row(i) +
                          (1 - damping) * normalised(all - log_v[l].row(i).transpose()).transpose();
    }

    std::vector<matrix> gain;
    vector y;
    double noise_var;
    std::vector<Eigen::ArrayXXd> p, log_v;
};

/* phi_l: the convolution of every q_j but q_l. Column 0 of q is silent, and column 1 used. */
pmf phi(const Eigen::ArrayX2d &q, int l)
{
    const auto n = q.rows();
    pmf mass = pmf::Zero(n + 1);
    mass[0] = 1;
    for (int j = 0; j < n; j++)
        if (j != l) {
            pmf shifted = pmf::Zero(n + 1);
            shifted.tail(n) = mass.head(n);
            mass = q(j, 0) * mass + q(j, 1) * shifted;
        }
    return mass;
}

Eigen::ArrayX2d stage2(graph &g, const scheme &s, int iterations, double damping)
{
    Eigen::ArrayX2d q(s.n_slots, 2);
    q.col(1) = static_cast<double>(s.n_used) / s.n_slots;
    q.col(0) = 1 - q.col(1);
    for (int iteration = 0; iteration < iterations; iteration++) {
        g.observe();
        const Eigen::ArrayX2d old = q;
        for (int l = 0; l < s.n_slots; l++) {
            const pmf u = phi(old, l);
            pmf log_prior = pmf::Constant(s.n_points + 1, std::log(u[s.n_used - 1] + 1e-300));
            log_prior[s.n_points] = std::log(u[s.n_used] + 1e-300);
            g.answer(l, log_prior, damping);
            const pmf fresh = normalised(g.log_product(l));
            q(l, 0) = damping * old(l, 0) + (1 - damping) * fresh[s.n_points];
            q(l, 1) = damping * old(l, 1) + (1 - damping) * fresh.head(s.n_points).sum();
        }
    }
    return q;
}

/* The used slots of the likeliest among the patterns that are sent, which come first in order. */
std::vector<int> likeliest_pattern(const Eigen::ArrayX2d &q, const scheme &s, double &margin)
{
    std::vector<int> used(s.n_slots, 0);
    std::fill_n(used.begin(), s.n_used, 1);
    std::vector<std::vector<int>> patterns(1 << s.index_bits);
    pmf scores = pmf::Zero(1 << s.index_bits);
    for (int rank = 0; rank < scores.size();
         rank++, std::prev_permutation(used.begin(), used.end()))
        for (int t = 0; t < s.n_slots; t++) {
            scores[rank] += std::log(q(t, used[t]) + 1e-300);
            if (used[t])
                patterns[rank].push_back(t);
        }
    return patterns[largest(scores, margin)];
}

} // namespace

dense_result dense_detect(const link &link, size_t frame, int iterations, double damping,
                          bool with_stage3)
{
    const scheme &s = link.scheme;
    const int n = s.n_active;
    const matrix H = channel_matrix(link, frame);
    const vector y = Eigen::Map<const Eigen::VectorXcf>(&link.y[frame * link.y_size], H.rows())
                         .cast<std::complex<double>>();
    Eigen::RowVectorXcd alphabet = Eigen::RowVectorXcd::Zero(s.n_points + 1); /* with 0 last */
    std::copy_n(s.points, s.n_points, alphabet.begin());
    const samples silence(static_cast<size_t>(s.n_slots) * s.n_tx);
    dense_result result{silence, silence, 0, 0};
    double margin = INFINITY;

    const matrix regularised =
        H.adjoint() * H + link.noise_var * matrix::Identity(H.cols(), H.cols());
    const vector estimate = regularised.llt().solve(H.adjoint() * y);
    std::vector<int> antenna;
    std::vector<matrix> gains;
    for (int t = 0; t < s.n_slots; t++) {
        antenna.push_back(largest(estimate.segment(t * n, n).array().abs2().log(), margin));
        gains.emplace_back(H.col(t * n + antenna[t]) * alphabet);
    }
    graph second(gains, y, link.noise_var);
    const std::vector<int> used =
        likeliest_pattern(stage2(second, s, iterations, damping), s, margin);
    result.two_stage_margin = result.three_stage_margin = margin;
    for (const int t : used)
        result.two_stage[t * s.n_tx + antenna[t]] =
            s.points[largest(second.log_product(t).head(s.n_points), result.two_stage_margin)];
    if (!with_stage3)
        return result;

    gains.assign(s.n_used, matrix(H.rows(), n * s.n_points));
    for (int j = 0; j < s.n_used; j++)
        for (int a = 0; a < n; a++)
            gains[j].middleCols(a * s.n_points, s.n_points) =
                H.col(used[j] * n + a) * alphabet.head(s.n_points);
    graph third(gains, y, link.noise_var);
    for (int iteration = 0; iteration < iterations; iteration++) {
        third.observe();
        for (int j = 0; j < s.n_used; j++)
            third.answer(j, pmf::Zero(n * s.n_points), damping);
    }
    for (int j = 0; j < s.n_used; j++) {
        const int best = largest(third.log_product(j), result.three_stage_margin);
        result.three_stage[used[j] * s.n_tx + best / s.n_points] = s.points[best % s.n_points];
    }
    return result;
}

} // namespace test
