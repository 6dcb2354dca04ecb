#include "hedonica/selection/terms.hpp"

#include <cmath>

#include "hedonica/base/groups.hpp"
#include "hedonica/linalg/dense.hpp"
#include "hedonica/selection/columns.hpp"
#include "hedonica/selection/forward.hpp"

namespace hedonica::selection {

namespace {

using Kind = Candidate::Kind;

bool has_levels(const Candidate& term) {
    return term.kind == Kind::category || term.kind == Kind::random_effect;
}

/// Whether it has too many levels for dummies. Such terms are tested last, on the residuals.
bool is_wide(const Candidate& term) { return has_levels(term) && term.values.maxCoeff() > 60; }

std::vector<Vector> columns_of(const Candidate& term) {
    if (is_wide(term)) return {};
    if (has_levels(term)) return indicators(term.values);
    const Vector column = standardise(term.values);
    return {term.kind == Kind::curve ? standardise(column.cwiseAbs2()) : column};
}

/// A term's χ², less a penalty somewhat above what chance would give it. The term has `rank`
/// columns, and would take `gain` off the residual sum of `squares`.
double penalised_chi_square(const Candidate& term, double gain, double rank, double squares,
                            double freedom) {
    if (rank == 0 || freedom - rank < 3 || !(gain > 0)) return 0;
    // On a price list one term may leave nothing but rounding error.
    const double chi_square =
        gain / std::max((squares - gain) / (freedom - rank), 1e-10) - term.handicap;
    // A refinement of another term makes a formula harder to read, and slower to fit.
    if (term.parent >= 0) return chi_square - std::max(15.0, freedom / 500);
    // A random effect shrinks the levels that it cannot estimate, so it costs less than fixed ones.
    if (term.kind == Kind::random_effect) return chi_square - (rank + 3 * std::sqrt(2 * rank));
    return chi_square - (2 * rank + 4);
}

/// Least squares of a design's last column on a growing set of the others.
class Regression {
public:
    explicit Regression(Matrix design)
        : design_(std::move(design)),
          gram_(product(design_.transpose(), design_)),
          swept_(gram_),
          freedom_(static_cast<double>(design_.rows() - 1)) {}

    [[nodiscard]] double freedom() const { return freedom_; }

    [[nodiscard]] double score(const Candidate& term, std::span<const int> columns) const {
        const Index y = swept_.cols() - 1;
        const Matrix root = inverse_root(swept_, columns);
        const double gain = product(root.transpose(), swept_.col(y)).squaredNorm();
        return penalised_chi_square(term, gain, static_cast<double>(root.cols()), swept_(y, y),
                                    freedom_);
    }

    void add(std::span<const int> columns) {
        const Matrix root = inverse_root(swept_, columns);
        if (root.cols() == 0) return;
        const Matrix explained = product(swept_, root);
        multiply_add(swept_, -1, explained, explained.transpose());
        freedom_ -= static_cast<double>(root.cols());
        added_.insert(added_.end(), columns.begin(), columns.end());
    }

    [[nodiscard]] Vector residuals() const {
        const Index y = gram_.cols() - 1;
        Vector residuals = design_.col(y);
        if (added_.empty()) return residuals;
        const Matrix root = inverse_root(gram_, added_);
        const Matrix slopes = product(root, product(root.transpose(), gram_.col(y)));
        residuals -= product(design_, slopes);
        return residuals;
    }

private:
    /// The W for which W Wᵀ is the pseudo-inverse of the part of `gram` at some columns, and zero
    /// elsewhere. It has as many columns as that part's rank.
    [[nodiscard]] Matrix inverse_root(const Matrix& gram, std::span<const int> columns) const {
        const auto [values, vectors] = symmetric_eigen(submatrix(gram, columns));
        const double tolerance = 1e-7 * static_cast<double>(design_.rows());
        const Index size = values.size();
        Index rank = 0;
        while (rank < size && values[size - 1 - rank] > tolerance) ++rank;
        Matrix root = Matrix::Zero(gram.rows(), rank);
        for (Index j = 0, at = size - rank; j < rank; ++j, ++at) {
            for (Index i = 0; i < size; ++i)
                root(columns[i], j) = vectors(i, at) / std::sqrt(values[at]);
        }
        return root;
    }

    Matrix design_;
    Matrix gram_;
    Matrix swept_;  ///< the Gram matrix of the columns' residuals on those added
    double freedom_;
    std::vector<int> added_;
};

/// The mean residual of each level of a wide category, and the score of subtracting those.
struct LevelMeans {
    LevelMeans(const Candidate& term, const Vector& residuals, double freedom)
        : means(static_cast<std::size_t>(term.values.maxCoeff()) + 1) {
        std::vector<int> counts(means.size());
        for (Index i = 0; i < residuals.size(); ++i) {
            means[static_cast<Index>(term.values[i])] += residuals[i];
            ++counts[static_cast<Index>(term.values[i])];
        }
        double gain = 0;
        double rank = 0;
        for (std::size_t l = 0; l < means.size(); ++l) {
            if (counts[l] == 0) continue;
            means[l] /= counts[l];
            gain += counts[l] * means[l] * means[l];
            ++rank;
        }
        score = penalised_chi_square(term, gain, rank, residuals.squaredNorm(), freedom);
    }

    std::vector<double> means;
    double score = 0;
};

}  // namespace

std::vector<int> choose_terms(const std::vector<Candidate>& candidates, const Vector& log_prices,
                              const Vector& periods, const std::vector<int>& neighbours,
                              Workers& workers) {
    const int count = static_cast<int>(candidates.size());
    std::vector<Vector> columns;
    Groups blocks;  // the columns of each candidate, then of the periods, then of the response
    const auto append = [&](std::vector<Vector> block) {
        workers.checkpoint();
        for (Vector& column : block) {
            blocks.items.push_back(static_cast<int>(columns.size()));
            columns.push_back(spatial_difference(std::move(column), neighbours));
        }
        blocks.close();
    };
    for (const Candidate& term : candidates) append(columns_of(term));
    append(indicators(periods));
    append({standardise(log_prices)});
    Matrix design(log_prices.size(), std::ssize(columns));
    for (Index j = 0; j < design.cols(); ++j) design.col(j) = std::exchange(columns[j], Vector());

    Regression regression(std::move(design));
    regression.add(blocks[count]);
    std::vector<bool> chosen(count);
    const auto score = [&](int c) {
        const Candidate& term = candidates[c];
        const bool eligible = !blocks[c].empty() && (term.parent < 0 || chosen[term.parent]);
        return eligible ? regression.score(term, blocks[c]) : -infinity;
    };
    const auto accept = [&](int c) {
        regression.add(blocks[c]);
        chosen[c] = true;
    };
    forward(count, {}, score, accept, workers);

    Vector residuals = regression.residuals();
    const auto wide_score = [&](int c) {
        if (!is_wide(candidates[c])) return -infinity;
        return LevelMeans(candidates[c], residuals, regression.freedom()).score;
    };
    const auto accept_wide = [&](int c) {
        const LevelMeans levels(candidates[c], residuals, regression.freedom());
        for (Index i = 0; i < residuals.size(); ++i)
            residuals[i] -= levels.means[static_cast<Index>(candidates[c].values[i])];
        chosen[c] = true;
    };
    forward(count, {}, wide_score, accept_wide, workers);

    for (int c = 0; c < count; ++c) {
        const Candidate& term = candidates[c];
        if (term.kind == Kind::curve && chosen[c] && term.parent >= 0) chosen[term.parent] = false;
    }
    return where(count, [&](int c) { return chosen[c]; });
}

}  // namespace hedonica::selection
