#include "hedonica/gmrf/predictor.hpp"

#include "hedonica/design/design_rows.hpp"

namespace hedonica::gmrf {

double Effects::mean_of(const Entries& a) const {
    double sum = 0;
    for (const auto& [column, value] : a) sum += value * mean[column];
    return sum;
}

double Effects::covariance_of(const Entries& a, const Entries& b) const {
    double sum = 0;
    for (const auto& [i, x] : a) {
        for (const auto& [j, y] : b)
            sum += x * y *
                   (covariance[Index{row[i]} * size + row[j]] + (i == j ? own_variance[i] : 0));
    }
    return sum;
}

double Curve::at(double x) const {
    if (knots.empty()) return 0;
    const auto [low, share] = between_knots(knots, x);
    return values[low] + share * (values[low + 1] - values[low]);
}

}  // namespace hedonica::gmrf
