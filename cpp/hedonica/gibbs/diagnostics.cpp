#include "hedonica/gibbs/diagnostics.hpp"

#include "hedonica/base/statistics.hpp"

namespace hedonica::gibbs {

namespace {

/// A column for each half chain.
using Halves = Matrix;

/// Blom's, for a rank counted from 0.
double normal_score(double rank, Index size) {
    return normal_quantile((rank + 0.625) / (static_cast<double>(size) + 0.25));
}

/// Ties share their mean rank.
Halves normal_scores(const Halves& draws, const Vector& by_rank) {
    std::vector<std::pair<double, Index>> order(draws.size());
    for (Index i = 0; i < draws.size(); ++i) order[i] = {draws(i), i};
    std::ranges::sort(order);
    Halves scores(draws.rows(), draws.cols());
    for (Index first = 0, end = 0; first < draws.size(); first = end) {
        ++end;
        while (end < draws.size() && order[end].first == order[first].first) ++end;
        const double score =
            end == first + 1 ? by_rank[first]
                             : normal_score(static_cast<double>(first + end - 1) / 2, draws.size());
        for (Index r = first; r < end; ++r) scores(order[r].second) = score;
    }
    return scores;
}

struct Variances {
    Halves centred;
    double within;
    double total;

    explicit Variances(const Halves& draws) : centred(draws.rowwise() - draws.colwise().mean()) {
        const auto n = static_cast<double>(draws.rows());
        const auto m = static_cast<double>(draws.cols());
        within = centred.squaredNorm() / (m * (n - 1));
        total = within * (n - 1) / n +
                (draws.colwise().mean().array() - draws.mean()).square().sum() / (m - 1);
    }
    [[nodiscard]] double r_hat() const { return std::sqrt(total / within); }
};

/// Sums pairs of autocorrelations while they stay positive, and lets none exceed the one before.
double effective_size(const Variances& own) {
    const Index n = own.centred.rows();
    const auto size = static_cast<double>(own.centred.size());
    if (!(own.total > 0)) return size;
    const auto correlation = [&](Index lag) {
        const double covariance =
            own.centred.topRows(n - lag).cwiseProduct(own.centred.bottomRows(n - lag)).sum() / size;
        return lag == 0 ? 1 : 1 - (own.within - covariance) / own.total;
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
    std::vector<Diagnostics> found(draws.cols());
    workers.each(draws.cols(), [&](Index j) {
        Halves own(half, 2 * chains);
        for (Index c = 0; c < chains; ++c) {
            own.col(2 * c) = draws.col(j).segment(c * length, half);
            own.col(2 * c + 1) = draws.col(j).segment((c + 1) * length - half, half);
        }
        const std::vector<double> all = flatten(own);
        const Variances bulk(normal_scores(own, by_rank));
        const Variances folded(normal_scores((own.array() - median(all)).abs(), by_rank));
        const auto tail = [&](double share) {
            // The order statistic at or below the share, as an interpolated quantile would cut.
            const double cut = quantile(all, std::floor(share * static_cast<double>(size - 1)) /
                                                 static_cast<double>(size - 1));
            return effective_size(Variances((own.array() <= cut).cast<double>()));
        };
        found[j] = {std::max(bulk.r_hat(), folded.r_hat()), effective_size(bulk),
                    std::min(tail(0.05), tail(0.95))};
    });
    return found;
}

}  // namespace hedonica::gibbs
