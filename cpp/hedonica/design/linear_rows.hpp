#pragma once

#include "hedonica/design/design_rows.hpp"

namespace hedonica {

/// Design rows restricted to the columns that have a coefficient. A row at a factor's average level
/// is spread over that factor's levels. Each thread needs a separate object.
class LinearRows {
public:
    LinearRows(const Recipe& recipe, std::span<const int> columns);

    [[nodiscard]] int block_of(int coefficient) const { return block_of_[coefficient]; }

    /// Calls take(begin, x) with the dense rows of each piece of a frame in turn.
    template <class Take>
    void each_piece(const Frame& frame, Index from, Index to, const Take& take) {
        constexpr Index piece = 4 * DesignRows::capacity;
        for (Index begin = from; begin < to; begin += piece) {
            fill(frame, begin, std::min(piece, to - begin));
            take(begin, dense_);
        }
    }

    /// Calls take(row, entries) for each row of a frame, with the entries that are not zero.
    template <class Take>
    void each_row(const Frame& frame, const Take& take) {
        for (Index begin = 0; begin < frame.rows(); begin += DesignRows::capacity) {
            const Index count = std::min(DesignRows::capacity, frame.rows() - begin);
            rows_.fill(frame, begin, count);
            for (at_ = 0; at_ < count; ++at_) take(begin + at_, gather());
        }
    }

    /// Inside `each_row`: the variance between the levels that the row averages over.
    [[nodiscard]] double level_variance(std::span<const double> coefficients) const;

private:
    void fill(const Frame& frame, Index begin, Index count);
    const Entries& gather();

    DesignRows rows_;
    SparseRows sources_;  ///< by design column, the coefficients that it is made of
    std::vector<bool> is_average_;
    std::vector<int> block_of_;
    Matrix dense_;
    Entries entries_;
    Index at_ = 0;
};

/// xᵀβ.
inline double dot(const Entries& x, std::span<const double> coefficients) {
    double sum = 0;
    for (const auto& [j, value] : x) sum += value * coefficients[j];
    return sum;
}

/// xᵀΣx, for a symmetric Σ with `size` rows.
double quadratic_form(std::span<const std::pair<int, double>> x, std::span<const double> covariance,
                      Index size);

}  // namespace hedonica
