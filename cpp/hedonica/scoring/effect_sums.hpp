#pragma once

#include "hedonica/design/design_rows.hpp"
#include "hedonica/scoring/locator.hpp"

namespace hedonica {

/// What is known of some rows, on the scale of the response. The lanes are padded.
struct Moments {
    explicit Moments(Index rows)
        : mean(Lane::Zero(padded(rows))), level(mean), variance(mean), size(mean) {}

    Lane mean;
    Lane level;     ///< the mean without the price trend and the parcel's own effect
    Lane variance;  ///< of the mean
    Lane size;      ///< the log of the calibration's factor on the sd
    /// If it has columns, one for each block: its part of the mean.
    Matrix by_block;
    Lane structure{};  ///< if it has rows: the part of the level that the characteristics make
};

/// The recipe's part of the moments, in the symbols of gmrf/predictor.hpp. It holds work space,
/// so each thread needs its own.
class EffectSums {
public:
    EffectSums(const Recipe& recipe, const gmrf::Predictor& predictor);

    /// Sets the moments of up to `DesignRows::capacity` rows from `begin`, one for each location.
    void fill(const Frame& frame, Index begin, std::span<const Location> locations,
              Moments& moments);

private:
    struct Entry {
        int row;
        double value;
    };

    void fill_means(Index begin, Index count, Moments& moments) const;
    void add_plain(Index count, double* variance) const;
    [[nodiscard]] double rest_of_form(Index i, int cell, bool plain_done);
    [[nodiscard]] double sketched_form(Index i, int cell) const;
    void add_own(Index count, double* variance) const;
    void add_links(std::span<const Location> locations, double* variance) const;

    const Recipe& recipe_;
    const gmrf::Predictor& predictor_;
    const gmrf::Effects& effects_;
    DesignRows rows_;
    /// Slots that are always in one column, and so need no look-up, and the others.
    std::vector<int> plain_;
    std::vector<int> indexed_;
    std::vector<Entry> entries_;
};

}  // namespace hedonica
