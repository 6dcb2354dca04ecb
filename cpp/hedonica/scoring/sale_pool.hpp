#pragma once

#include "hedonica/geometry/kd_tree.hpp"
#include "hedonica/hedonic/scoring/scorer.hpp"
#include "hedonica/scoring/comparables.hpp"

namespace hedonica {

/// The sales that one market's model may cite, valued once and ready for search.
class SalePool {
public:
    /// From its kept sales, which are numbered from `first`.
    SalePool(const Model& model, int first, Workers& workers);
    /// From some rows of a table, but for those with a key in `rejected`, which ascends.
    SalePool(const Model& model, const Table& sales, std::span<const int> rows,
             std::span<const std::int64_t> rejected, Workers& workers);

    /// Writes `options.count` places for each of some rows, and leaves alone those not needed.
    void find(const Table& given, std::span<const int> rows, const ComparableOptions& options,
              std::span<Comparable> chosen, Workers& workers) const;

    [[nodiscard]] Adjustments adjustments(const Table& parcel, std::span<const int> sales,
                                          std::optional<Day> as_of) const;

private:
    using Profiles = Eigen::Array<float, Eigen::Dynamic, Eigen::Dynamic>;

    /// What the search needs of a parcel or a sale.
    struct Property {
        double value = not_a_number;  ///< without the effect of any sale's price
        double share = 1;
        Point place{not_a_number, not_a_number};
        Point coordinates{not_a_number, not_a_number};
        int day = 0;
        int parcel = -1;  ///< in `ids_`
        Status status;
    };
    /// A profile is a column of the terms' contributions, and last a multiple of the value. The
    /// absolute differences of two profiles sum to the cost of the gross and net adjustments.
    struct Described {
        std::vector<Property> properties;
        Profiles profiles;
    };
    struct Search;

    explicit SalePool(const Model& model);
    [[nodiscard]] bool can_be_unsold(const Table& table) const;
    [[nodiscard]] Described describe(const Table& table, Index begin, Index count,
                                     std::optional<Day> as_of) const;
    /// Fills the pool. `screen` may raise the statuses of sales, given their prices.
    void prepare(FunctionRef<void(Frame&, std::span<const double>)> screen, Workers& workers);
    void gather_nearest(const Property& subject, Search& search) const;
    void rank(const Property& subject, const float* profile, Search& search) const;
    void choose(const Property& subject, const float* profile, Search& search) const;

    const Recipe& recipe_;
    hedonic::HedonicScorer scorer_;
    bool is_mapped_;
    std::vector<int> terms_;  ///< the contributions in a profile
    int parcel_term_ = -1;

    Table table_;
    std::vector<int> numbers_;    ///< by row of that table, its `Comparable::sale`; they ascend
    std::vector<int> sale_rows_;  ///< and its `Comparable::sale_row`
    std::vector<double> prices_;
    LabelSet ids_;

    std::vector<int> usable_;  ///< rows, in the order of the tree and of `sales_`
    Described sales_;
    KdTree tree_;
    std::vector<int> first_days_;  ///< by node of the tree
    std::vector<int> days_;        ///< as in `sales_`, but close together
};

}  // namespace hedonica
