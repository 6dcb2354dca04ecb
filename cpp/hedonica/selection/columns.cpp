#include "hedonica/selection/columns.hpp"

#include <algorithm>
#include <cmath>

namespace hedonica::selection {

namespace {

/// Linear between the order statistics. It reorders the values.
double interpolated_quantile(std::vector<double>& values, double p) {
    const double position = p * static_cast<double>(values.size() - 1);
    const auto below = values.begin() + static_cast<Index>(position);
    std::nth_element(values.begin(), below, values.end());
    if (below + 1 == values.end()) return *below;
    const double above = *std::min_element(below + 1, values.end());
    return *below + (position - std::floor(position)) * (above - *below);
}

}  // namespace

Vector standardise(const Vector& values) {
    std::vector<double> known = to_list(values);
    std::erase_if(known, [](double x) { return !std::isfinite(x); });
    if (known.empty()) return Vector::Zero(values.size());
    double low = std::ranges::min(known);
    double high = std::ranges::max(known);
    if (std::ranges::any_of(known, [&](double x) { return low < x && x < high; })) {
        low = interpolated_quantile(known, 0.005);
        high = interpolated_quantile(known, 0.995);
    }
    const double middle = interpolated_quantile(known, 0.5);
    Vector column = values;
    for (double& x : column) x = std::isfinite(x) ? std::min(std::max(x, low), high) : middle;
    column.array() -= column.mean();
    const double sd = std::sqrt(column.squaredNorm() / static_cast<double>(column.size()));
    if (sd > 0) column /= sd;
    return column;
}

std::vector<Vector> indicators(const Vector& codes) {
    std::vector<Vector> columns(static_cast<Index>(codes.maxCoeff()) + 1);
    for (Index i = 0; i < codes.size(); ++i) {
        Vector& column = columns[static_cast<Index>(codes[i])];
        if (column.size() == 0) column.setZero(codes.size());
        column[i] = 1;
    }
    std::erase_if(columns, [](const Vector& column) { return column.size() == 0; });
    return columns;
}

Vector spatial_difference(Vector column, const std::vector<int>& neighbours) {
    column.array() -= column.mean();
    if (neighbours.empty()) return column;
    const Index each = std::ssize(neighbours) / column.size();
    Vector differences(column.size());
    for (Index i = 0; i < column.size(); ++i) {
        double sum = 0;
        for (Index j = 0; j < each; ++j) sum += column[neighbours[i * each + j]];
        differences[i] = column[i] - sum / static_cast<double>(each);
    }
    return differences;
}

}  // namespace hedonica::selection
