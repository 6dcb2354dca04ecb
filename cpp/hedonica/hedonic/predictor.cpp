#include "hedonica/hedonic/predictor.hpp"

namespace hedonica::hedonic {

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

}  // namespace hedonica::hedonic
