#pragma once

#include <functional>
#include <vector>

namespace hedonica::gmrf {

/// A density along one axis, traced out from near its mode at zero until it has died away. It
/// turns a standard normal coordinate into one along the axis, and so takes up any skew.
class Profile {
public:
    /// `log_density` is 0 at 0, has a scale of about one, and is -infinity out of bounds.
    explicit Profile(const std::function<double(double)>& log_density);

    /// The point with the same probability below it as u has under the standard normal.
    [[nodiscard]] double transport(double u) const;

    /// The traced log density.
    [[nodiscard]] double at(double z) const;

    /// Whether a bound, and not the density's fall, ended it.
    [[nodiscard]] bool is_cut_short() const { return cut_short_; }

private:
    std::vector<double> points_;
    std::vector<double> heights_;
    std::vector<double> fine_points_;
    std::vector<double> cumulative_;
    bool cut_short_ = false;
};

}  // namespace hedonica::gmrf
