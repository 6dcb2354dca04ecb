#include "hedonica/gibbs/diagnostics.hpp"

#include "hedonica/base/order.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/linalg/matrix_ops.hpp"

namespace hedonica::gibbs {

namespace {

/// A column for each half chain.
using Halves = Matrix;

/// Blom's normal score, for a rank counted from 0.
double normal_score(double rank, Index size) {
    return normal_quantile((rank + 0.625) / (static_cast<double>(size) + 0.25));
}

/// Ties share their mean rank.
Halves normal_scores(const Halves& draws, const Vector& by_rank) {
    const std::vector<int> order = ascending_order(flatten(draws));
    Halves scores(draws.rows(), draws.cols());
    for (Index first = 0, end = 0; first < draws.size(); first = end) {
        ++end;
        while (end < draws.size() && draws(order[end]) == draws(order[first])) ++end;
        const double score =
            end == first + 1 ? by_rank[first]
                             : normal_score(static_cast<double>(first + end - 1) / 2, draws.size());
        for (Index r = first; r < end; ++r) scores(order[r]) = score;
    }
    return scores;
}

struct Variances {
    Halves centred;
    double within;
    double total;

    explicit Variances(const Halves& draws) : centred(draws) {
        centre_columns(centred);
        const auto n = static_cast<double>(draws.rows());
        const auto m = static_cast<double>(draws.cols());
        within = dot_product(centred.data(), centred.data(), centred.size()) / (m * (n - 1));
        const Vector sums = column_sums(draws);
        const double mean = sums.sum() / (m * n);
        double between = 0;
        for (const double sum : sums) between += std::pow(sum / n - mean, 2);
        total = within * (n - 1) / n + between / (m - 1);
    }
    [[nodiscard]] double r_hat() const { return std::sqrt(total / within); }
};

/// Sums pairs of autocorrelations while they stay positive, and lets none exceed the one before.
double effective_size(const Variances& variances) {
    const Index n = variances.centred.rows();
    const auto size = static_cast<double>(variances.centred.size());
    if (!(variances.total > 0)) return size;
    const auto correlation = [&](Index lag) {
        double covariance = 0;
        for (Index c = 0; c < variances.centred.cols(); ++c)
            covariance +=
                dot_product(&variances.centred(0, c), &variances.centred(lag, c), n - lag) / size;
        return lag == 0 ? 1 : 1 - (variances.within - covariance) / variances.total;
    };
    double time = -1;
    double last = infinity;
    for (Index lag = 0;; lag += 2) {
        const double even = correlation(lag);
        const double pair = even + correlation(lag + 1);
        if (!(pair > 0) || lag + 4 >= n)
            return size / std::max(time + std::max(even, 0.0), 1 / std::log10(size));
        last = std::min(last, pair);
        time += 2 * last;
    }
}

}  // namespace

std::vector<Diagnostics> diagnose(const Matrix& draws, Index chains, Workers& workers) {
    const Index length = draws.rows() / chains;
    const Index half = length / 2;
    const Index size = 2 * half * chains;
    Vector by_rank(size);
    workers.ranges(size / 2, 512, [&](Index begin, Index end) {
        for (Index r = begin; r < end; ++r) {
            by_rank[r] = normal_score(static_cast<double>(r), size);
            by_rank[size - 1 - r] = -by_rank[r];
        }
    });
    std::vector<Diagnostics> diagnostics(draws.cols());
    workers.each(draws.cols(), [&](Index j) {
        Halves halves(half, 2 * chains);
        for (Index c = 0; c < chains; ++c) {
            std::copy_n(&draws(c * length, j), half, &halves(0, 2 * c));
            std::copy_n(&draws((c + 1) * length - half, j), half, &halves(0, 2 * c + 1));
        }
        const std::vector<double> all = flatten(halves);
        const Variances bulk(normal_scores(halves, by_rank));
        const auto mapped = [&](const auto& function) {
            Halves values(half, 2 * chains);
            for (Index i = 0; i < size; ++i) values(i) = function(all[i]);
            return values;
        };
        const double middle = median(all);
        const Variances folded(
            normal_scores(mapped([&](double x) { return std::abs(x - middle); }), by_rank));
        const auto tail = [&](double share) {
            // The order statistic at or below the share, as an interpolated quantile would cut.
            const double cut = quantile(all, std::floor(share * static_cast<double>(size - 1)) /
                                                 static_cast<double>(size - 1));
            return effective_size(
                Variances(mapped([&](double x) { return x <= cut ? 1.0 : 0.0; })));
        };
        diagnostics[j] = {std::max(bulk.r_hat(), folded.r_hat()), effective_size(bulk),
                          std::min(tail(0.05), tail(0.95))};
    });
    return diagnostics;
}

}  // namespace hedonica::gibbs
