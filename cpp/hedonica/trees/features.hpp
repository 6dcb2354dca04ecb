#pragma once

#include "hedonica/base/groups.hpp"
#include "hedonica/design/frame.hpp"
#include "hedonica/trees/bins.hpp"

namespace hedonica::trees {

/// The spatial model's predictions for some rows, on the scale of the response and without the
/// price trend. For a sale in the fit, they are leave-one-out.
struct Rows {
    const Frame& frame;
    std::span<const double> level;      ///< the predicted value
    std::span<const double> structure;  ///< the part due to the characteristics
    std::span<const int> site;          ///< the nearest, or -1; empty without a map
    std::span<const int> sold;          ///< the row's parcel among those sold, or -1
};

/// The sales of each parcel that sold, in order of date. Only the trees of release 0.2.0 have it.
struct History {
    Groups days;
    std::vector<double> prices;  ///< by sale, without the price trend
};

struct Feature {
    /// Model files store these numbers.
    enum class Kind : std::uint8_t {
        number = 0,    ///< a variable of the recipe
        category = 1,  ///< a factor, target-encoded by its sales' mean `level`
        vintage = 2,   ///< the year built, from a variable that is an age
        day = 3,
        day_of_year = 4,
        bearing = 5,        ///< the coordinate along one of several directions
        neighbourhood = 6,  ///< a summary of the sites around the nearest one
        level = 7,
        structure = 8,
        location = 9,  ///< the level less the structure
        // Of the parcel's last sale before the row's date, and NaN if there is none. Stored
        // models may have these, and new fits do not.
        recency = 10,  ///< minus the days since
        last_price = 11,
        last_discount = 12,  ///< that price less the level
    };
    static constexpr int bearings = 8;

    Kind kind = Kind::number;
    int index = 0;  ///< of the variable, factor, bearing or summary
    std::vector<double> cuts{};
    std::vector<double> by_code{};  ///< for a category
};

/// The features, and what is needed to compute and bin them for a row.
struct Features {
    std::vector<Feature> list;
    History history;
    int summaries = 0;
    std::vector<Code> by_site;  ///< each site's summaries, side by side

    /// Computes one feature, other than a neighbourhood summary, for as many rows from `begin` as
    /// `values` holds.
    void compute(const Feature& feature, const Rows& rows, Index begin,
                 std::span<double> values) const;

    [[nodiscard]] Binned encode(const Rows& rows, Index begin, Index count) const;
};

/// Whether all sizes agree and all positions are in range, so that encoding is safe.
bool is_sound(const Features& features, const Recipe& recipe, Index sites, Index parcels);

}  // namespace hedonica::trees
