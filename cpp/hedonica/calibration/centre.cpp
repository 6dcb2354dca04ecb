#include "hedonica/calibration/centre.hpp"

#include "hedonica/base/groups.hpp"

namespace hedonica::calibration {

/// One step of Fisher scoring on whether each error is within 10%.
Curve calibrate_centre(const Curve& quantiles, const Vector& errors, const Vector& sds) {
    const double low = -std::log(1.1);
    const double high = -std::log(0.9);
    const auto chance = [&](double sd) {
        return share_below(quantiles, high / sd) - share_below(quantiles, low / sd);
    };
    const Index stride = errors.size() / 40'000 + 1;
    const std::vector<int> known = where(
        errors.size(), [&](int i) { return i % stride == 0 && std::isfinite(errors[i] + sds[i]); });
    if (known.empty()) return {};
    const Eigen::ArrayXd sizes = sds(known).array().log();
    const double mean = sizes.mean();
    const double reach = 2 * std::sqrt((sizes - mean).square().mean());
    double score = 0;
    double information = 1e-9;
    for (const int i : known) {
        const double p = std::clamp(chance(sds[i]), 0.01, 0.99);
        const double slope = (chance(1.1 * sds[i]) - chance(sds[i])) / std::log(1.1) *
                             std::clamp(std::log(sds[i]) - mean, -reach, reach);
        score += slope * ((errors[i] >= low && errors[i] <= high ? 1 : 0) - p) / (p * (1 - p));
        information += slope * slope / (p * (1 - p));
    }
    if (!(score * score > 4 * information)) return {};
    const double end = std::clamp(score / information, -0.5, 1.0) * reach;
    return {{mean - reach, mean + reach}, {-end, end}};
}

}  // namespace hedonica::calibration
