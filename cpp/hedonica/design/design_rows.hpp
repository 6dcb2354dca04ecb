#pragma once

#include "hedonica/design/frame.hpp"

namespace hedonica {

/// Design rows for a stretch of a frame. Every row has the same number of entries, its slots,
/// and each slot belongs to one block, so the work runs down plain arrays.
class DesignRows {
public:
    static constexpr Index capacity = 256;

    explicit DesignRows(const Recipe& recipe);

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
    const Recipe& recipe_;
    std::vector<int> offsets_;
    std::vector<int> block_of_;
    std::vector<int> columns_;
    std::vector<double> values_;
};

}  // namespace hedonica
