#pragma once

#include "hedonica/design/recipe.hpp"

namespace hedonica {

/// Why a row is not plainly `ok`, in rising order of importance.
enum class Reason : std::uint8_t {
    ok,
    // The row is valued, mostly with a wider interval.
    wide_interval,
    out_of_range,
    far_in_time,
    thin_level,
    new_cell,
    new_level,
    imputed,
    unusual,
    maybe_lot,
    not_built,
    rebuilt,
    several_buildings,
    fallback_place,
    no_neighbour,
    far_away,
    swapped,
    zero_place,
    not_degrees,
    no_place,
    // The row is valued, but the value is suspect.
    beyond_any_sale,
    unsound_model,
    not_monotone,
    no_worth,
    negative_structure,
    negative_land,
    // The row has no value, and no place in a fit, from here on.
    overflow,
    // Screening left it out.
    placeholder,
    other_population,
    no_building,
    price_too_low,
    price_too_high,
    since_rebuilt,
    before_building,
    package,
    row_for_each_building,
    // Screening counted it with another row.
    quick_resale,
    recorded_twice,
    same_property,
    copy,
    // Its cells do not make a sale, or a parcel.
    part_interest,
    stray_date,
    nominal_price,
    undefined,
    over_whole,
    not_positive,
    missing,
    unselected,
    not_a_date,
    not_a_flag,
    not_a_number,
};

struct Status {
    Reason reason = Reason::ok;
    /// The factor, variable, block or column that the reason speaks of.
    std::uint16_t subject = 0;

    auto operator<=>(const Status&) const = default;

    [[nodiscard]] bool has_value() const { return reason < Reason::overflow; }

    /// Whether a fit may take the row as a sale.
    [[nodiscard]] bool is_usable() const {
        return reason == Reason::ok || reason == Reason::imputed;
    }

    [[nodiscard]] bool is_doubtful() const {
        return reason >= Reason::placeholder && reason < Reason::quick_resale;
    }
    [[nodiscard]] bool is_merged() const {
        return reason >= Reason::quick_resale && reason <= Reason::copy;
    }

    /// Keeps the most important reason, and of equals the first.
    void raise(Reason other, int about = 0) {
        if (other > reason) *this = {other, static_cast<std::uint16_t>(about)};
    }
};

/// "ok", "missing lot_size", "unseen category in wall", ...
std::string describe(Status status, const Recipe& recipe);

}  // namespace hedonica
