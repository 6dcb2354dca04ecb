#include "hedonica/screening/units.hpp"

#include <array>
#include <cmath>

#include "hedonica/base/error.hpp"

namespace hedonica::screening {

namespace {

struct UnitChange {
    double factor;
    const char* larger;
    const char* smaller;
};

constexpr std::array<UnitChange, 7> unit_changes = {{{3.28084, "metres", "feet"},
                                                     {10.76391, "square metres", "square feet"},
                                                     {100, "hundreds", "units"},
                                                     {1000, "thousands", "units"},
                                                     {4046.856, "acres", "square metres"},
                                                     {10'000, "hectares", "square metres"},
                                                     {43'560, "acres", "square feet"}}};

const UnitChange* change_near(double ratio) {
    for (const UnitChange& change : unit_changes) {
        if (std::abs(std::abs(std::log(ratio)) / std::log(change.factor) - 1) < 0.08 &&
            std::abs(std::abs(std::log(ratio)) - std::log(change.factor)) < 0.4)
            return &change;
    }
    return nullptr;
}

double to_digits(double number, int digits) {
    const double step = std::pow(10, std::floor(std::log10(number)) + 1 - digits);
    return std::round(number / step) * step;
}

}  // namespace

std::optional<double> ratio_of_units(double ratio) {
    const UnitChange* const change = change_near(ratio);
    if (change == nullptr) return {};
    return ratio < 1 ? 1 / change->factor : change->factor;
}

std::string describe_ratio(double ratio) {
    const bool small = ratio < 1;
    const char* const side = small ? " times too small" : " times too large";
    const UnitChange* const change = change_near(ratio);
    if (change == nullptr) return concat("about ", to_digits(small ? 1 / ratio : ratio, 2), side);
    return concat(to_digits(change->factor, 4), side, ", like ",
                  small ? change->larger : change->smaller, " in place of ",
                  small ? change->smaller : change->larger);
}

}  // namespace hedonica::screening
