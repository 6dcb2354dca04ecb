#include "hedonica/gibbs/completion.hpp"

#include "hedonica/gibbs/regression.hpp"
#include "hedonica/linalg/dense.hpp"
#include "hedonica/linalg/matrix_ops.hpp"

namespace hedonica::gibbs {

Completer::Completer(const Predictor& fitted)
    : covariates_(fitted.covariates),
      population_(fitted.population),
      slopes_(copy_transposed(to_matrix(population_.slopes, population_.size()))),
      covariance_(to_matrix(fitted.population.covariance, fitted.population.numbers)),
      unknown_means_(population_.contexts.size()),
      unknown_covariances_(population_.contexts.size()),
      uniforms_(std::ssize(covariates_), draws) {
    for (std::size_t c = 0; c < fitted.shapes.size(); ++c) covariates_[c].shape = fitted.shapes[c];
    for (std::size_t k = 0; k < population_.contexts.size(); ++k) {
        const Context& context = population_.contexts[k];
        const Vector shares = to_vector(context.shares);
        Matrix effects = copy_block(slopes_, 0, context.position, slopes_.rows(), shares.size());
        const Vector mean = matrix_times(effects, shares);
        for (Index l = 0; l < shares.size(); ++l) {
            for (Index j = 0; j < mean.size(); ++j)
                effects(j, l) = (effects(j, l) - mean[j]) * std::sqrt(shares[l]);
        }
        unknown_means_[k] = mean;
        unknown_covariances_[k] = product(effects, effects.transpose());
    }
    Random random(0);
    normals_ = balanced_normals(covariance_.rows(), draws, random);
    for (Index c = 0; c < uniforms_.rows(); ++c) {
        std::vector<int> strata = sequence(draws);
        random.shuffle(strata);
        for (Index m = 0; m < draws; ++m) uniforms_(c, m) = (strata[m] + 0.5) / draws;
    }
}

Completer::Known Completer::known_numbers(const std::vector<bool>& missing, const Rows& rows,
                                          Index row) const {
    Known known;
    known.covariates = where(std::ssize(covariates_), [&](int c) {
        return !covariates_[c].discrete && !missing[c] &&
               std::isfinite(covariates_[c].to_z(rows.numbers[c][row]));
    });
    const Index n = std::ssize(known.covariates);
    known.z.resize(n);
    Matrix conditional = covariance_;
    for (std::size_t k = 0; k < population_.contexts.size(); ++k) {
        if (population_.contexts[k].column(rows.frame, row) < 0)
            add_block(conditional, 0, 0, 1, unknown_covariances_[k]);
    }
    Matrix across(covariance_.rows(), n);
    Matrix within(n, n);
    for (Index a = 0; a < n; ++a) {
        const int c = known.covariates[a];
        known.z[a] = covariates_[c].to_z(rows.numbers[c][row]);
        for (Index j = 0; j < across.rows(); ++j) across(j, a) = conditional(j, place(c));
        for (Index b = 0; b < n; ++b) within(b, a) = across(place(known.covariates[b]), a);
        if (covariates_[c].error == Mismeasure::classical)
            within(a, a) += std::pow(covariates_[c].error_sd, 2);
    }
    known.precision = n > 0 ? inverse(within) : within;
    known.gain = product(across, known.precision);
    multiply_add(conditional, -1, known.gain, across.transpose());
    for (int c = 0; c < std::ssize(covariates_); ++c) {
        if (covariates_[c].discrete) continue;
        const double error =
            covariates_[c].error == Mismeasure::berkson ? covariates_[c].error_sd : 0;
        conditional(place(c), place(c)) += error * error + 1e-9;
    }
    known.root = conditional.size() > 0 ? cholesky(std::move(conditional)) : conditional;
    return known;
}

std::vector<int> Completer::columns_of(const Rows& rows, Index row) const {
    std::vector<int> columns{0};
    for (std::size_t c = 0; c < covariates_.size(); ++c) {
        const Covariate& covariate = covariates_[c];
        if (covariate.discrete && covariate.position >= 0 && rows.levels[c][row] >= 0)
            columns.push_back(covariate.position + rows.levels[c][row]);
    }
    for (const Context& context : population_.contexts) {
        if (const int column = context.column(rows.frame, row); column >= 0)
            columns.push_back(column);
    }
    return columns;
}

Vector Completer::mean_of(const Rows& rows, Index row) const {
    Vector mean = Vector::Zero(slopes_.rows());
    for (const int column : columns_of(rows, row)) {
        for (Index j = 0; j < mean.size(); ++j) mean[j] += slopes_(j, column);
    }
    for (std::size_t k = 0; k < population_.contexts.size(); ++k) {
        if (population_.contexts[k].column(rows.frame, row) < 0) mean += unknown_means_[k];
    }
    return mean;
}

Vector Completer::deviation(const Known& known, const Vector& mean) const {
    return vector_of(known.z.size(),
                     [&](Index a) { return known.z[a] - mean[place(known.covariates[a])]; });
}

void Completer::draw_level(int covariate, const Known& known, double uniform, Rows& rows,
                           Index row) const {
    const Covariate& category = covariates_[covariate];
    Vector odds = to_vector(category.shares);
    rows.levels[covariate][row] = -1;
    if (!category.log_odds_ratios.empty()) {
        for (const int column : columns_of(rows, row)) {
            for (Index l = 0; l < odds.size(); ++l)
                odds[l] *= std::exp(category.log_odds_ratios[l * slopes_.cols() + column]);
        }
    }
    if (category.position >= 0 && known.z.size() > 0) {
        const Vector others = mean_of(rows, row);
        const Vector distance = vector_of(odds.size(), [&](Index l) {
            const Vector gap = deviation(known, vector_of(others.size(), [&](Index j) {
                                             return others[j] + slopes_(j, category.position + l);
                                         }));
            return gap.dot(matrix_times(known.precision, gap));
        });
        const double least = *std::min_element(distance.data(), distance.data() + distance.size());
        for (Index l = 0; l < odds.size(); ++l) odds[l] *= std::exp((least - distance[l]) / 2);
    }
    double left = uniform * odds.sum();
    int level = 0;
    for (; level + 1 < odds.size() && left > odds[level]; ++level) left -= odds[level];
    rows.set_level(category, covariate, row, level);
}

/// The levels come from a short chain with the numbers integrated out, and the numbers given them.
void Completer::complete(const std::vector<bool>& missing, Rows& rows, Index first) const {
    const Known known = known_numbers(missing, rows, first);
    const Index count = std::ssize(covariates_);
    const std::vector<int> levels =
        where(count, [&](int c) { return missing[c] && covariates_[c].discrete; });
    const std::vector<int> numbers = where(count, [&](int c) {
        return !covariates_[c].discrete && (missing[c] || covariates_[c].error != Mismeasure::none);
    });
    const Matrix noise = product(known.root, normals_);
    Vector centre;
    for (Index m = 0, row = first; m < draws; ++m, ++row) {
        for (const int c : levels) rows.levels[c][row] = m == 0 ? -1 : rows.levels[c][row - 1];
        for (const int c : levels) draw_level(c, known, uniforms_(c, m), rows, row);
        if (m == 0 || (!levels.empty() && !numbers.empty())) {
            centre = mean_of(rows, row);
            centre += matrix_times(known.gain, deviation(known, centre));
        }
        for (const int c : numbers)
            rows.numbers[c][row] = covariates_[c].from_z(centre[place(c)] + noise(place(c), m));
    }
}

}  // namespace hedonica::gibbs
