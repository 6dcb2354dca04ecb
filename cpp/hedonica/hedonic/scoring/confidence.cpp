#include "hedonica/hedonic/scoring/confidence.hpp"

namespace hedonica::hedonic {

Matrix confidence_of(const Calibration& calibration, bool log_price, const RowArray& median,
                     const RowArray& sd, const RowArray& shift, Index rows) {
    const Curve& quantiles = calibration.quantiles;
    // As for the mean, errors are clamped at the last quantile estimated from the sales.
    using Nodes = Eigen::Array<double, 32, 1>;
    const Nodes normal = Nodes::LinSpaced(-3.875, 3.875);
    const Nodes mass = (-normal.square() / 2).exp() / (-normal.square() / 2).exp().sum();
    const double last = quantiles.knots.empty() ? 0 : std::abs(quantiles.knots.end()[-2]);
    const Nodes error = last == 0 ? normal : Nodes(normal.unaryExpr([&](double z) {
        return quantiles.at(std::clamp(z, -last, last));
    }));
    const auto sd_of = [&](const Nodes& x) {
        return std::sqrt((mass * (x - (mass * x).sum()).square()).sum());
    };
    Matrix measures(rows, 2);
    for (Index i = 0; i < rows; ++i) {
        const double value = median[i] + shift[i];
        const double size = sd[i] * std::exp(calibration.centre.at(std::log(sd[i])));
        const auto below = [&](double ratio) {
            return share_below(
                quantiles, (shift[i] + (log_price ? std::log(ratio) : (ratio - 1) * value)) / size);
        };
        // A price in levels may be near zero, so there e is taken to first order.
        measures(i, 0) = log_price ? sd_of((shift[i] - sd[i] * error).exp())
                                   : sd[i] * sd_of(error) / std::abs(value);
        measures(i, 1) = 100 * std::max(0.0, below(1 / 0.9) - below(1 / 1.1));
    }
    return measures;
}

}  // namespace hedonica::hedonic
