#pragma once

#include "hedonica/design/design_rows.hpp"
#include "hedonica/gmrf/locator.hpp"
#include "hedonica/hedonic/predictor.hpp"

namespace hedonica::hedonic {

/// The predictive moments of some rows, on the scale of the response. The arrays are padded for
/// vector instructions.
struct Moments {
    explicit Moments(Index rows)
        : mean(RowArray::Zero(padded(rows))), level(mean), variance(mean), log_sd_factor(mean) {}

    RowArray mean;
    RowArray level;          ///< the mean without the price trend and the parcel's own effect
    RowArray variance;       ///< of the mean
    RowArray log_sd_factor;  ///< from the calibration
    /// If it has columns, one for each block: its part of the mean.
    Matrix by_block;
    RowArray structure{};  ///< the characteristics' part of the level; may be empty
};

/// The slots of a design row, grouped by how they enter the variance, with the parts of Σ that they
/// need laid out for fast reading.
struct SlotKinds {
    SlotKinds(const Recipe& recipe, const Predictor& predictor);

    /// A constant slot has the same design column in every row. An indexed one needs a look-up.
    std::vector<int> constant;
    std::vector<int> indexed;
    /// For each row of Σ and then each cell's -Σb, its entries at the constant slots, side by side
    /// and padded with zeros to `width`. Empty for a model with a sketch.
    std::vector<double> with_constant;
    Index width = 0;
    std::vector<double> among_constant;  ///< Σ's lower triangle by rows, doubled off the diagonal
};

/// The recipe's part of the moments, in the symbols of hedonic/predictor.hpp. It holds work space,
/// so threads cannot share one.
class EffectSums {
public:
    EffectSums(const Recipe& recipe, const Predictor& predictor, const SlotKinds& slots);

    /// Sets the moments of up to `DesignRows::capacity` rows from `begin`, one for each location.
    void fill(const Frame& frame, Index begin, std::span<const gmrf::Location> locations,
              Moments& moments);

private:
    struct Entry {
        int row;
        double value;
    };

    void fill_means(Index begin, Index count, Moments& moments) const;
    void add_constant(Index count, double* variance) const;
    void add_indexed(std::span<const gmrf::Location> locations, double* variance);
    void add_crossed(std::span<const gmrf::Location> locations, double* variance);
    [[nodiscard]] double exact_form(Index i, int cell);
    [[nodiscard]] double sketched_form(Index i, int cell) const;
    void add_independent(Index count, double* variance) const;
    void add_links(std::span<const gmrf::Location> locations, double* variance) const;

    const Recipe& recipe_;
    const Predictor& predictor_;
    const Effects& effects_;
    DesignRows rows_;
    const SlotKinds& slots_;
    std::vector<Entry> entries_;
    std::vector<int> in_covariance_;       ///< by indexed slot, each row's index in Σ
    std::vector<double> constant_values_;  ///< by row, padded to the slots' width
};

}  // namespace hedonica::hedonic
