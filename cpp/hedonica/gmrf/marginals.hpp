#pragma once

#include <array>

#include "hedonica/base/types.hpp"
#include "hedonica/base/workers.hpp"

namespace hedonica::gmrf {

/// Posterior summaries of some quantities.
struct Marginals {
    static constexpr std::array<double, 3> shares{0.025, 0.5, 0.975};

    Vector mean;
    Vector sd;
    std::array<Vector, 3> quantiles;  ///< empty where each marginal is normal

    /// Each summary that it has, under the name of its column in a table.
    [[nodiscard]] std::vector<std::pair<const char*, const Vector*>> columns() const {
        if (quantiles[0].size() == 0) return {{"estimate", &mean}, {"sd", &sd}};
        return {{"estimate", &mean},
                {"sd", &sd},
                {"q025", &quantiles[0]},
                {"q500", &quantiles[1]},
                {"q975", &quantiles[2]}};
    }
};

/// For each of some quantities, a mixture of normal distributions with common weights.
class NormalMixtures {
public:
    /// Weights need not sum to one.
    void add(double weight, Vector mean, const Vector& variance);

    [[nodiscard]] Marginals summarise(Workers& workers) const;

private:
    [[nodiscard]] double quantile(Index quantity, double share, double guess, double scale) const;

    std::vector<double> weights_;
    std::vector<Vector> means_;
    std::vector<Vector> sds_;
    double total_ = 0;
};

/// Summarises weighted draws, one to a column.
Marginals summarise_draws(const Matrix& draws, const Vector& weights);

}  // namespace hedonica::gmrf
