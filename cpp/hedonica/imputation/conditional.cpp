#include "hedonica/imputation/conditional.hpp"

#include "hedonica/linalg/dense.hpp"

namespace hedonica::imputation {

namespace {

/// Writes each input's weighted mean score among the nearest donors, with weights 1/2, 1/3, ... by
/// rank. The mean is shrunk slightly toward zero, and is zero if no donor has the input.
void neighbourhood_means(const Donors& donors, std::span<const int> nearest, int excluded,
                         Index inputs, double* means) {
    for (Index j = 0; j < inputs; ++j) {
        double total = 0.1;
        double sum = 0;
        double rank = 0;
        for (const int donor : nearest) {
            const std::int8_t score = donors.scores[donor * inputs + j];
            if (donor == excluded || score == Donors::blank) continue;
            const double weight = 1 / (2 + rank++);
            total += weight;
            sum += weight * score;
        }
        means[j] = sum / (total * Donors::steps_per_sd);
    }
}

}  // namespace

Matrix scores_of(const Model& model, const Frame& frame, std::span<const int> rows) {
    Matrix z(model.marginals.size(), rows.size());
    for (Index j = 0; j < z.rows(); ++j) {
        for (Index i = 0; i < z.cols(); ++i) {
            const double cell = frame.cells[j][rows[i]];
            z(j, i) = std::isnan(cell) ? cell : model.marginals[j].score(cell);
        }
    }
    return z;
}

Matrix regressors_of(const Model& model, const Recipe& recipe, const KdTree& donors,
                     const Frame& frame, std::span<const int> rows,
                     std::span<const int> own_donor) {
    const int k = frame.places.empty() ? 0 : std::min(KdTree::max_neighbours, donors.size());
    Matrix w = Matrix::Zero(model.width, std::ssize(rows));
    const std::vector<int> placed =
        where(k > 0 ? w.cols() : 0, [&](int i) { return std::isfinite(frame.places[rows[i]].x); });
    std::vector<Point> queries;
    queries.reserve(placed.size());
    for (const int i : placed) queries.push_back(frame.places[rows[i]]);
    std::vector<int> nearest(placed.size() * k);
    if (k > 0) donors.nearest(queries, k, nearest);
    for (std::size_t q = 0; q < placed.size(); ++q) {
        neighbourhood_means(model.donors, std::span(nearest).subspan(q * k, k),
                            own_donor.empty() ? -1 : own_donor[rows[placed[q]]],
                            std::ssize(model.marginals), &w(0, placed[q]) + 1);
    }
    for (Index i = 0; i < w.cols(); ++i) {
        w(0, i) = 1;
        for (std::size_t f = 0; f < recipe.factors.size(); ++f) {
            if (model.first_dummy[f] < 0) continue;
            const Factor& factor = recipe.factors[f];
            double* const dummies = &w(0, i) + model.first_dummy[f];
            if (const int code = frame.codes[f][rows[i]]; code < factor.average()) {
                dummies[code] = 1;
            } else {
                std::ranges::copy(factor.shares, dummies);
            }
        }
    }
    return w;
}

Conditional::Conditional(const Model& model, const double* z, const double* w) {
    const Index p = std::ssize(model.marginals);
    blanks = where(p, [&](int j) { return std::isnan(z[j]); });
    const Index m = std::ssize(blanks);
    std::vector<double> centre(p);
    for (Index c = 0; c < model.width; ++c) {
        for (Index j = 0; j < p && w[c] != 0; ++j) centre[j] += w[c] * model.slopes[c * p + j];
    }
    Matrix block(m, m);
    std::vector<double> shift(m);
    mean.resize(m);
    for (Index a = 0; a < m; ++a) {
        const double* const row = &model.precision[blanks[a] * p];
        for (Index b = 0; b < m; ++b) block(b, a) = row[blanks[b]];
        for (Index j = 0; j < p; ++j)
            shift[a] += std::isnan(z[j]) ? 0 : row[j] * (z[j] - centre[j]);
        mean[a] = centre[blanks[a]];
    }
    if (m == 0) return;
    root = solve_lower_transposed(cholesky(std::move(block)), Matrix::Identity(m, m));
    for (Index c = 0; c < m; ++c) {
        double along = 0;
        for (Index a = 0; a <= c; ++a) along += root(a, c) * shift[a];
        for (Index a = 0; a <= c; ++a) mean[a] -= root(a, c) * along;
    }
}

}  // namespace hedonica::imputation
