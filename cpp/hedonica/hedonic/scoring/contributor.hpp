#pragma once

#include <mutex>

#include "hedonica/hedonic/scoring/effect_sums.hpp"
#include "hedonica/hedonic/scoring/tree_contributions.hpp"

namespace hedonica::hedonic {

/// Splits a value, on the response's scale, among the input columns, location, time and the sales.
/// Each contribution is against the average property sold, whose value is the base.
class Contributor {
public:
    Contributor(const Recipe& recipe, const Predictor& predictor);

    [[nodiscard]] const ContributionColumns& columns() const { return columns_; }

    /// A column for each of `columns()`. The moments must have their parts by block. `tree_rows` is
    /// read only if the model has trees.
    [[nodiscard]] Matrix split(const trees::Rows& tree_rows, const Moments& moments,
                               std::span<const gmrf::Location> locations,
                               const RowArray& parcel_effects) const;

    /// A parcel's own sales also move its site, and the trees remember them. This credits both to
    /// the sales in a row from `split`. With `as_unsold`, the site lacks them already, and the
    /// trees' memory is dropped. `parcel` is a position in the predictor's `own_sales`.
    void credit_own_sales(int parcel, bool has_site, bool as_unsold, Index row,
                          Matrix& parts) const;

private:
    /// The parts of a block that come from the same columns.
    struct Player {
        Owners owners;
        std::vector<Part> parts{};
    };

    void add_interaction(int block, const Frame& frame, Frame& varied, Matrix& parts) const;

    const Recipe& recipe_;
    const Predictor& predictor_;
    ContributionColumns columns_;
    std::vector<std::vector<Player>> players_;  ///< by block
    mutable std::once_flag trees_built_;        ///< as only some runs need their tables
    mutable std::unique_ptr<TreeContributions> trees_;
};

/// Turns contributions into amounts of currency that sum to each row's share of its value. `values`
/// are any statistic, on the response's scale, and `shares` may be empty. With a log price, the
/// median's difference from the base is divided in proportion to the contributions, so that each
/// keeps its sign, and all are then scaled to the value.
void to_currency(bool log_price, const RowArray& values, std::span<const double> shares,
                 Matrix& parts);

}  // namespace hedonica::hedonic
