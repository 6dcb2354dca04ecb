#include "hedonica/gibbs/level_odds.hpp"

#include "hedonica/gibbs/population.hpp"

namespace hedonica::gibbs {

namespace {

/// Sales times levels, which bounds the time and the memory.
constexpr Index most_chances = 300'000;
constexpr int most_logit_levels = 60;
constexpr int scaling_rounds = 12;

/// The logit of one covariate. Its tables are by own level and the population's column.
class Logit {
public:
    Logit(std::vector<int> levels, const std::vector<double>& shares, Index columns)
        : levels_(std::move(levels)),
          chances_(std::ssize(shares), std::ssize(levels_)),
          ratios_(Matrix::Ones(chances_.rows(), columns)) {
        chances_.colwise() = to_vector(shares);
    }

    /// Rescales the odds by one category, given as each sale's column or -1. With a `prior` count
    /// of zero it first judges the evidence, and does nothing if that is weak. Returns the count.
    double scale(const std::vector<int>& columns, double prior) {
        Matrix seen = Matrix::Zero(ratios_.rows(), ratios_.cols());
        Matrix expected = seen;
        for (Index i = 0; i < chances_.cols(); ++i) {
            if (columns[i] < 0) continue;
            seen(levels_[i], columns[i]) += 1;
            expected.col(columns[i]) += chances_.col(i);
        }
        if (prior == 0) {
            const double excess = (seen - expected).squaredNorm() - expected.sum();
            if (!(excess > 4 * std::sqrt(2 * expected.squaredNorm() + expected.sum()))) return 0;
            prior = expected.squaredNorm() / excess;
        }
        Matrix step = Matrix::Ones(seen.rows(), seen.cols());
        for (Index k = 0; k < step.size(); ++k) {
            if (expected(k) > 0) step(k) = (seen(k) + prior) / (expected(k) + prior * ratios_(k));
            ratios_(k) *= step(k);
        }
        for (Index i = 0; i < chances_.cols(); ++i) {
            if (columns[i] < 0) continue;
            chances_.col(i).array() *= step.col(columns[i]).array();
            chances_.col(i) /= chances_.col(i).sum();
        }
        return prior;
    }

    [[nodiscard]] std::vector<double> log_odds_ratios() const {
        return flatten(Matrix(ratios_.array().log().matrix().transpose()));
    }

private:
    std::vector<int> levels_;
    Matrix chances_;  ///< by level and sale
    Matrix ratios_;
};

std::vector<double> log_odds_ratios_of(const IncompleteSales& data, int covariate,
                                       Workers& workers) {
    const Covariate& own = data.covariates[covariate];
    const Index stride = 1 + Index{data.sales.size()} * own.levels.size() / most_chances;
    const std::vector<int> sales = where(
        data.sales.size(), [&](int i) { return i % stride == 0 && !data.missing[covariate][i]; });
    const Rows rows = data.rows.select(sales);
    const Slots slots = population_rows(data, rows, 0, std::ssize(sales));
    std::vector<std::vector<int>> categories;
    for (int s = 1; s < std::ssize(slots.steady); ++s) {
        if (slots.steady[s] || s == covariate + 1) continue;
        std::vector<int>& columns = categories.emplace_back();
        for (Index i = 0; i < std::ssize(sales); ++i) {
            const bool empty = s <= std::ssize(data.missing) && data.missing[s - 1][sales[i]];
            columns.push_back(empty || slots.value(i, s) == 0 ? -1 : slots.column(i, s));
        }
    }
    Logit logit(rows.levels[covariate], own.shares, data.population.size());
    std::vector<double> priors(categories.size());
    for (int round = 0; round < scaling_rounds; ++round) {
        workers.checkpoint();
        logit.scale(std::vector<int>(sales.size()), 1);
        for (std::size_t k = 0; k < categories.size(); ++k)
            priors[k] = logit.scale(categories[k], priors[k]);
        if (std::ranges::count(priors, 0.0) == std::ssize(priors)) return {};
    }
    return logit.log_odds_ratios();
}

}  // namespace

void learn_level_odds(IncompleteSales& data, Workers& workers) {
    for (int c = 0; c < std::ssize(data.covariates); ++c) {
        Covariate& own = data.covariates[c];
        if (own.discrete && own.position >= 0 && own.levels.size() <= most_logit_levels)
            own.log_odds_ratios = log_odds_ratios_of(data, c, workers);
    }
}

}  // namespace hedonica::gibbs
