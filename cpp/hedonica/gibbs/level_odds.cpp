#include "hedonica/gibbs/level_odds.hpp"

#include "hedonica/gibbs/population.hpp"
#include "hedonica/linalg/matrix_ops.hpp"

namespace hedonica::gibbs {

namespace {

/// Sales times levels, which bounds the time and the memory.
constexpr Index most_probabilities = 300'000;
constexpr int most_logit_levels = 60;
constexpr int scaling_rounds = 12;

/// The logit of one covariate. Its tables are by the covariate's level and the population's column.
class Logit {
public:
    Logit(std::vector<int> levels, const std::vector<double>& shares, Index columns)
        : levels_(std::move(levels)),
          probabilities_(std::ssize(shares), std::ssize(levels_)),
          ratios_(Matrix::Ones(probabilities_.rows(), columns)) {
        for (Index i = 0; i < probabilities_.cols(); ++i)
            std::ranges::copy(shares, &probabilities_(0, i));
    }

    /// Rescales the odds by one category, given as each sale's column or -1. With a `prior` count
    /// of zero it first judges the evidence, and does nothing if that is weak. Returns the count.
    double scale(const std::vector<int>& columns, double prior) {
        Matrix observed = Matrix::Zero(ratios_.rows(), ratios_.cols());
        Matrix expected = observed;
        for (Index i = 0; i < probabilities_.cols(); ++i) {
            if (columns[i] < 0) continue;
            observed(levels_[i], columns[i]) += 1;
            for (Index l = 0; l < observed.rows(); ++l)
                expected(l, columns[i]) += probabilities_(l, i);
        }
        if (prior == 0) {
            double excess = 0;
            double total = 0;
            double squares = 0;
            for (Index k = 0; k < observed.size(); ++k) {
                excess += std::pow(observed(k) - expected(k), 2) - expected(k);
                total += expected(k);
                squares += expected(k) * expected(k);
            }
            if (!(excess > 4 * std::sqrt(2 * squares + total))) return 0;
            prior = squares / excess;
        }
        Matrix step = Matrix::Ones(observed.rows(), observed.cols());
        for (Index k = 0; k < step.size(); ++k) {
            if (expected(k) > 0)
                step(k) = (observed(k) + prior) / (expected(k) + prior * ratios_(k));
            ratios_(k) *= step(k);
        }
        for (Index i = 0; i < probabilities_.cols(); ++i) {
            if (columns[i] < 0) continue;
            double total = 0;
            for (Index l = 0; l < step.rows(); ++l)
                total += probabilities_(l, i) *= step(l, columns[i]);
            for (Index l = 0; l < step.rows(); ++l) probabilities_(l, i) /= total;
        }
        return prior;
    }

    [[nodiscard]] std::vector<double> log_odds_ratios() const {
        return to_list(log_each(to_vector(flatten(copy_transposed(ratios_)))));
    }

private:
    std::vector<int> levels_;
    Matrix probabilities_;  ///< by level and sale
    Matrix ratios_;
};

std::vector<double> log_odds_ratios_of(const IncompleteSales& data, int covariate,
                                       Workers& workers) {
    const Covariate& category = data.covariates[covariate];
    const Index stride = 1 + Index{data.sales.size()} * category.levels.size() / most_probabilities;
    const std::vector<int> sales = where(
        data.sales.size(), [&](int i) { return i % stride == 0 && !data.missing[covariate][i]; });
    const Rows rows = data.rows.select(sales);
    const Slots slots = population_rows(data, rows, 0, std::ssize(sales));
    std::vector<std::vector<int>> categories;
    for (int s = 1; s < std::ssize(slots.same_column); ++s) {
        if (slots.same_column[s] || s == covariate + 1) continue;
        std::vector<int>& columns = categories.emplace_back();
        for (Index i = 0; i < std::ssize(sales); ++i) {
            const bool empty = s <= std::ssize(data.missing) && data.missing[s - 1][sales[i]];
            columns.push_back(empty || slots.value(i, s) == 0 ? -1 : slots.column(i, s));
        }
    }
    Logit logit(rows.levels[covariate], category.shares, data.population.size());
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
        Covariate& covariate = data.covariates[c];
        if (covariate.discrete && covariate.position >= 0 &&
            covariate.levels.size() <= most_logit_levels)
            covariate.log_odds_ratios = log_odds_ratios_of(data, c, workers);
    }
}

}  // namespace hedonica::gibbs
