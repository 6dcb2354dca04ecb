#pragma once

#include <array>

#include "hedonica/base/curve.hpp"
#include "hedonica/design/frame.hpp"
#include "hedonica/linalg/sparse.hpp"

namespace hedonica {

/// Design rows for a batch of a frame's rows. Every row has the same number of entries, called
/// slots, and each slot belongs to one block, so the loops run over contiguous arrays.
class DesignRows {
public:
    /// The rows in a batch. With a power of two, a row's entries would all map to one cache set.
    static constexpr Index capacity = 136;

    explicit DesignRows(const Recipe& recipe);

    /// Replaces the first `count` numbers by the curve's values at them.
    static void apply(const Curve& curve, Index count, std::array<double, capacity>& numbers);

    /// The first slot of a block, whose slots are consecutive.
    [[nodiscard]] int first_slot(int block) const { return first_slot_[block]; }

    /// Takes up to `capacity` rows of the frame, from `begin` on.
    void fill(const Frame& frame, Index begin, Index count);

    [[nodiscard]] int slots() const { return static_cast<int>(block_of_.size()); }
    [[nodiscard]] int block_of(int slot) const { return block_of_[slot]; }
    /// Whether a slot is in the same column for every row.
    [[nodiscard]] bool is_constant(int slot) const {
        return offsets_[block_of_[slot] + 1] - offsets_[block_of_[slot]] == 1;
    }
    [[nodiscard]] const int* columns(int slot) const { return &columns_[slot * capacity]; }
    [[nodiscard]] const double* values(int slot) const { return &values_[slot * capacity]; }

private:
    struct MonthEntry {
        int month = std::numeric_limits<int>::min();
        int column = 0;
        double value = 0;
    };
    static constexpr unsigned cached_months = 256;

    void fill_calendar(int block, const Frame& frame, Index begin, Index count);
    void fill_parts(int block, const Frame& frame, Index begin, Index count);
    void interpolate_knots(int block, const Frame& frame, Index begin, Index count);

    const Recipe& recipe_;
    std::vector<int> offsets_;
    std::vector<int> first_slot_;
    std::vector<int> block_of_;
    std::vector<int> columns_;
    std::vector<double> values_;
    std::vector<std::vector<MonthEntry>> calendar_;  ///< by block, a cache of entries by month
};

/// The design rows of one block, with its columns counted from zero. Entries are in slot order, and
/// zeros are kept.
SparseRows block_rows(const Recipe& recipe, const Block& block, const Frame& frame);

/// X β for a frame, where `coefficients` has one entry for each design column.
std::vector<double> design_times(const Recipe& recipe, const Frame& frame,
                                 std::span<const double> coefficients);

/// The column, counted from its block's first, and the value of a calendar block in a period.
std::pair<int, double> calendar_entry(const Recipe& recipe, Block::Kind kind, int period);

/// The design row of the price trend in a period. `nodes` gives the weight of each local trend,
/// which is identified by its design column at the first knot in time.
Entries trend_row(const Recipe& recipe, int period, SparseRows::Row nodes);

}  // namespace hedonica
