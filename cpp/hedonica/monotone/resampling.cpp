#include "hedonica/monotone/resampling.hpp"

#include <array>
#include <numbers>

#include "hedonica/design/linear_rows.hpp"
#include "hedonica/linalg/aliasing.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::monotone {
namespace {

/// The squared errors of least squares and of the constrained fit, on the sales not in `fitted`.
std::array<double, 2> held_out_squares(const Design& design, const Vector& y, const Vector& cross,
                                       const std::vector<int>& signs, Extent extent,
                                       const std::vector<int>& fitted) {
    Workers alone;
    const Frame subset = design.frame.select(fitted);
    const Vector fitted_y = y(fitted);
    const Matrix gram = design.weighted_gram(subset, {}, alone);
    const Vector fitted_cross = design.cross(subset, fitted_y, alone);
    const Basis basis = find_basis(gram, alone);
    const Matrix inverse = submatrix(basis.inverse, basis.columns);
    const Slopes slopes(design.recipe, take(design.columns.columns, basis.columns), signs);
    const Domain domain(design.characteristics(subset), extent);

    const Matrix rest = submatrix(design.gram - gram, basis.columns);
    const Vector rest_cross = (cross - fitted_cross)(basis.columns);
    const auto squares = [&](const Vector& beta) {
        return y.squaredNorm() - fitted_y.squaredNorm() + beta.dot(rest * beta - 2 * rest_cross);
    };
    const Vector unconstrained = inverse * Vector(fitted_cross(basis.columns));
    return {squares(unconstrained), squares(Projection(inverse, slopes, domain)(unconstrained))};
}

}  // namespace

double wild_multiplier(Random& random) {
    constexpr double delta1 = 1.0457495567621047;  // sqrt(3/4 + sqrt(17)/12)
    constexpr double delta2 = 0.6375012662982417;  // sqrt(3/4 - sqrt(17)/12)
    const double first = delta1 + random.normal() * (std::numbers::sqrt2 / 2);
    return first * (delta2 + random.normal() * (std::numbers::sqrt2 / 2)) - delta1 * delta2;
}

Matrix wild_scores(const Design& design, const Vector& residuals, int replicates,
                   std::uint64_t seed, Workers& workers) {
    Matrix scores = Matrix::Zero(replicates, design.columns.size());
    workers.ranges(replicates, 48, [&](Index from, Index to) {
        Random random(seed, from);
        Matrix sums = scores.middleRows(from, to - from);
        Matrix errors;
        LinearRows(design.recipe, design.columns.columns)
            .each_piece(design.frame, 0, design.rows(), [&](Index begin, const Matrix& x) {
                workers.checkpoint();
                errors.resize(to - from, x.rows());
                for (Index i = 0; i < x.rows(); ++i) {
                    for (double& error : errors.col(i))
                        error = residuals[begin + i] * wild_multiplier(random);
                }
                multiply_add(sums, 1, errors, x);
            });
        scores.middleRows(from, to - from) = sums;
    });
    return scores.transpose();
}

Matrix normal_scores(const Design& design, const Vector& residuals, int replicates,
                     std::uint64_t seed, Workers& workers) {
    Matrix covariance = design.weighted_gram(design.frame, residuals, workers);
    // A sale that is fitted exactly leaves its own direction with no variance.
    covariance.diagonal().array() +=
        1e-10 * covariance.diagonal().array() + 1e-30 * design.gram.diagonal().array();
    Random random(seed);
    return product(cholesky(covariance),
                   Matrix(Matrix::NullaryExpr(covariance.rows(), replicates,
                                              [&] { return random.normal(); })));
}

Matrix project_all(Matrix draws, const Projection& solved, Workers& workers) {
    workers.ranges(draws.cols(), 24, [&](Index from, Index to) {
        Projection project = solved;
        for (Index b = from; b < to; ++b) {
            workers.checkpoint();
            draws.col(b) = project(draws.col(b));
        }
    });
    return draws;
}

std::vector<Holdout> compare_out_of_sample(const Design& design, const std::vector<int>& signs,
                                           Extent extent, int partitions, std::uint64_t seed,
                                           Workers& workers) {
    workers.begin_stage("Comparing out of sample");
    const Vector y = design.response.array() - design.response.mean();
    const Vector cross = design.cross(design.frame, y, workers);
    std::vector<Holdout> holdouts;
    for (const int percent : {20, 35, 50, 65, 80}) {
        const Index size = design.rows() * percent / 100;
        if (size <= design.columns.size()) continue;
        Eigen::Array2Xd squares(2, partitions);
        workers.each(partitions, [&](Index r) {
            std::vector<int> rows = sequence(design.rows());
            Random(seed, (Index{percent} << 32) + r).shuffle(rows);
            const auto [unconstrained, constrained] =
                held_out_squares(design, y, cross, signs, extent,
                                 where(design.rows(), [&](int i) { return rows[i] < size; }));
            squares.col(r) << unconstrained, constrained;
        });
        const Eigen::Array2d rmse = (squares.rowwise().mean() / (design.rows() - size)).sqrt();
        holdouts.push_back({percent / 100.0, rmse[0], rmse[1]});
    }
    return holdouts;
}

}  // namespace hedonica::monotone
