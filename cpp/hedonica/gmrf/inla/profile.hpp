#pragma once

#include <functional>
#include <vector>

namespace hedonica::gmrf {

/// A density along one axis, evaluated outwards from near its mode at zero until it is negligible.
/// It maps a standard normal coordinate to one along the axis, which corrects for skew.
class Profile {
public:
    /// `log_density` is 0 at 0, has a scale of about one, and is -infinity out of bounds.
    explicit Profile(const std::function<double(double)>& log_density);

    /// The point with the same probability below it as u has under the standard normal.
    [[nodiscard]] double from_normal(double u) const;

    /// The interpolated log density.
    [[nodiscard]] double at(double z) const;

    /// Whether a bound was reached before the density had become negligible.
    [[nodiscard]] bool is_cut_short() const { return cut_short_; }

private:
    std::vector<double> points_;
    std::vector<double> log_densities_;
    std::vector<double> fine_points_;
    std::vector<double> cumulative_;
    bool cut_short_ = false;
};

}  // namespace hedonica::gmrf
