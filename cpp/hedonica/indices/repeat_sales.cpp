#include "hedonica/indices/repeat_sales.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "hedonica/base/groups.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::indices {

namespace {

/// One pair's row of the regression. X and Z are zero except in the columns of its two periods.
struct Equation {
    int parcel;
    int held;  ///< in periods
    std::array<int, 2> columns;
    std::array<double, 2> x;
    std::array<double, 2> z;
    double y;

    [[nodiscard]] double residual(const Vector& estimate) const {
        return y - x[0] * estimate[columns[0]] - x[1] * estimate[columns[1]];
    }
};

/// The connected set of periods with the most sales, or the earliest of several such sets.
std::vector<int> linked_periods(const SaleHistory& history, const std::vector<Pair>& pairs,
                                const std::vector<int>& sales) {
    std::vector<int> parent = sequence(history.period_count);
    for (const auto [first, second] : pairs) {
        const int a = find_root(parent, history.periods[first]);
        const int b = find_root(parent, history.periods[second]);
        parent[std::max(a, b)] = std::min(a, b);
    }
    std::vector<int> totals(history.period_count);
    for (int t = 0; t < history.period_count; ++t) totals[find_root(parent, t)] += sales[t];
    const auto largest = std::ranges::max_element(totals) - totals.begin();
    return where(history.period_count, [&](int t) { return find_root(parent, t) == largest; });
}

/// The columns are the linked periods. The first is the base, whose coefficient is held at zero.
/// The other coefficients are log levels, or for the arithmetic index reciprocals of the levels.
std::vector<Equation> equations_of(const SaleHistory& history, const std::vector<Pair>& pairs,
                                   const std::vector<int>& linked, bool arithmetic) {
    std::vector<int> column(history.period_count, -1);
    for (int j = 0; j < std::ssize(linked); ++j) column[linked[j]] = j;
    std::vector<Equation> equations;
    equations.reserve(pairs.size());
    for (const auto [first, second] : pairs) {
        const int from = history.periods[first];
        const int to = history.periods[second];
        if (column[from] < 0) continue;
        const double bought = history.prices[first];
        const double sold = history.prices[second];
        Equation row{
            history.parcels[first], to - from, {column[from], column[to]}, {-1, 1}, {-1, 1},
            std::log(sold / bought)};
        if (arithmetic) {
            row.x = {-bought, sold};
            row.y = column[from] == 0 ? bought : 0;
        }
        equations.push_back(row);
    }
    return equations;
}

struct Solution {
    Matrix bread;  ///< (ZᵀX)⁻¹, with zeros for the base
    Vector estimate;
};

Solution solve_equations(const std::vector<Equation>& equations, Index size) {
    Matrix zx = Matrix::Zero(size, size);
    Vector zy = Vector::Zero(size);
    for (const Equation& row : equations) {
        for (const int a : {0, 1}) {
            zy[row.columns[a]] += row.z[a] * row.y;
            for (const int b : {0, 1}) zx(row.columns[a], row.columns[b]) += row.z[a] * row.x[b];
        }
    }
    const std::vector<int> free = where(size, [](int j) { return j > 0; });
    Matrix bread = embed(inverse(submatrix(zx, free)), free, size);
    Vector estimate = product(bread, zy);
    return {std::move(bread), std::move(estimate)};
}

/// Case and Shiller's second stage: divides each row of Z by its variance, which is a straight line
/// in the time held. The line is fitted to the squared residuals, with neither its slope nor its
/// intercept below zero. Returns whether the weights differ.
bool weight_by_time_held(std::vector<Equation>& equations, const Vector& estimate) {
    const auto n = static_cast<double>(equations.size());
    double mean_held = 0;
    double mean_square = 0;
    for (const Equation& row : equations) {
        mean_held += row.held;
        mean_square += std::pow(row.residual(estimate), 2);
    }
    mean_held /= n;
    mean_square /= n;
    double spread = 0;
    double cross = 0;
    for (const Equation& row : equations) {
        spread += std::pow(row.held - mean_held, 2);
        cross += (row.held - mean_held) * (std::pow(row.residual(estimate), 2) - mean_square);
    }
    if (!(spread > 0 && mean_square > 0)) return false;
    const double slope = std::clamp(cross / spread, 0.0, mean_square / mean_held);
    for (Equation& row : equations) {
        const double weight = 1 / (mean_square + slope * (row.held - mean_held));
        row.z = {-weight, weight};
    }
    return slope > 0;
}

/// Σ s sᵀ over the parcels, where s is the sum of z e over a parcel's pairs. `sales` is by column.
Matrix clustered_meat(const std::vector<Equation>& equations, const Vector& estimate,
                      const std::vector<int>& sales) {
    // A period with few pairs fits its own residuals, so they are scaled up by its count.
    std::vector<double> inflation(sales.size());
    for (std::size_t j = 0; j < sales.size(); ++j)
        inflation[j] = std::sqrt(sales[j] / std::max(sales[j] - 2.0, 0.5));
    Matrix meat = Matrix::Zero(estimate.size(), estimate.size());
    std::vector<std::pair<int, double>> scores;  // the current parcel's, with their columns
    for (std::size_t i = 0; i < equations.size(); ++i) {
        const Equation& row = equations[i];
        for (const int a : {0, 1}) {
            const int j = row.columns[a];
            scores.emplace_back(j, inflation[j] * row.z[a] * row.residual(estimate));
        }
        if (i + 1 < equations.size() && equations[i + 1].parcel == row.parcel) continue;
        for (const auto& [j, left] : scores) {
            for (const auto& [l, right] : scores) meat(l, j) += left * right;
        }
        scores.clear();
    }
    return meat;
}

}  // namespace

Levels repeat_sales_levels(const SaleHistory& history, std::span<const int> sales,
                           const Options& options) {
    const std::vector<Pair> pairs = pair_sales(history, sales, options.min_hold);
    Levels levels = Levels::unknown(std::vector<int>(history.period_count));
    for (const auto [first, second] : pairs) {
        ++levels.sales[history.periods[first]];
        ++levels.sales[history.periods[second]];
    }
    if (pairs.empty()) return levels;

    const std::vector<int> linked = linked_periods(history, pairs, levels.sales);
    const Index size = std::ssize(linked);
    const bool arithmetic = options.method == Method::arithmetic;
    std::vector<Equation> equations = equations_of(history, pairs, linked, arithmetic);
    if (options.method == Method::weighted)
        levels.equal_weights =
            !weight_by_time_held(equations, solve_equations(equations, size).estimate);
    const auto [bread, estimate] = solve_equations(equations, size);

    Matrix covariance = Matrix::Zero(size, size);
    if (std::ssize(equations) >= size) {
        const Matrix meat = clustered_meat(equations, estimate, take(levels.sales, linked));
        covariance = product(product(bread, meat), bread.transpose());
    } else {
        for (Index j = 1; j < size; ++j) covariance(j, j) = unknown_variance;
    }
    levels.log[linked[0]] = 0;
    for (Index j = 1; j < size; ++j) {
        levels.log[linked[j]] = arithmetic ? -std::log(estimate[j]) : estimate[j];
        for (Index i = 1; i < size; ++i) {  // for the arithmetic index, by the delta method
            levels.covariance(linked[i], linked[j]) =
                covariance(i, j) / (arithmetic ? estimate[i] * estimate[j] : 1);
        }
    }
    return levels;
}

}  // namespace hedonica::indices
