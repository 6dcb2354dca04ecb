#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "hedonica/base/types.hpp"

namespace hedonica::trees {

/// A feature's bin, counted from `lowest_code`. It is signed because vector instructions compare
/// only signed bytes.
using Code = std::int8_t;
inline constexpr int lowest_code = -128;
/// Leaves room in a byte for the offset that a tree adds when it coarsens the bins.
inline constexpr int max_bins = 252;

/// Ascending cuts that put about equally many values in each bin. If there are few distinct values,
/// each gets a bin. NaN counts as less than any number.
std::vector<double> choose_cuts(std::span<const double> values);

/// Each value's code: `lowest_code` plus the number of cuts below it.
void find_codes(const std::vector<double>& cuts, std::span<const double> values, Code* codes);

/// The binned features of some rows, stored feature by feature.
class Binned {
public:
    /// Each feature's codes are padded to a multiple of this.
    static constexpr Index block = 64;

    /// The stride is an odd number of cache lines, so that a row's codes fall in different sets.
    Binned(Index rows, Index features)
        : rows_(rows),
          stride_(((rows + block - 1) / block | 1) * block),
          lines_(stride_ / block * features) {}

    [[nodiscard]] Index rows() const { return rows_; }
    [[nodiscard]] Index stride() const { return stride_; }
    [[nodiscard]] Code* operator[](Index feature) {
        return reinterpret_cast<Code*>(lines_.data()) + feature * stride_;
    }
    [[nodiscard]] const Code* operator[](Index feature) const {
        return reinterpret_cast<const Code*>(lines_.data()) + feature * stride_;
    }

private:
    /// Aligned, as a vector that straddles two cache lines costs two loads.
    struct alignas(block) Line {
        std::array<Code, block> codes;
    };

    Index rows_;
    Index stride_;
    std::vector<Line> lines_;
};

}  // namespace hedonica::trees
