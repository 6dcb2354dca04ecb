#pragma once

#include "hedonica/scoring/model.hpp"

namespace hedonica {

struct ComparableOptions {
    std::optional<Day> as_of;
    int count = 5;
    bool earlier = false;    ///< whether only sales before the parcel's date count
    bool as_unsold = false;  ///< whether the parcel's own sales do not
};

struct Comparable {
    int parcel = 0;  ///< a row of the parcels
    int rank = 0;
    int sale = 0;      ///< a row of the table of sales, or a position among all the kept sales
    int sale_row = 0;  ///< in the user's table
    double day = not_a_number;
    double price = 0;
    /// The price, adjusted for the differences in characteristics, location and time.
    double adjusted_price = 0;
    double distance = not_a_number;  ///< if the model has no map
    double weight = 0;               ///< by likeness and nearness; a parcel's sum to 1
    Point coordinates{not_a_number, not_a_number};
};

/// Why a parcel's value differs from those of some sales, on the scale of the response.
struct Adjustments {
    std::vector<std::string> names;  ///< of columns, and "location" and "time"
    RowMatrix amounts;               ///< by sale and name
    double share = 1;                ///< of the property, which the parcel is
};

class SalePool;

/// Finds the sales that are like a parcel and near it, in its own market.
///
/// Of the 200 or so nearest, they are those with the least
///
///     gross adjustment + 1.5 |net adjustment| + 0.35 log(metres + 10) + 0.01 years apart.
///
/// Any gross adjustment beyond 0.6 counts three times. Parcel and sale are both valued as if
/// unsold, so a sale's price enters neither the choice nor its own adjustments. Any number of
/// threads may use one finder.
class ComparableFinder {
public:
    /// Among `sales`, less those that the fit rejected; or if that is null, among the model's kept
    /// sales, market after market. The model and the table's cells must outlive the finder.
    ComparableFinder(const Model& model, const Table* sales, Workers& workers);
    ~ComparableFinder();
    ComparableFinder(const ComparableFinder&) = delete;
    ComparableFinder& operator=(const ComparableFinder&) = delete;

    /// For each parcel that can be valued, best first. Vacant land has no comparables, and is none.
    [[nodiscard]] std::vector<Comparable> find(const Table& parcels,
                                               const ComparableOptions& options,
                                               Workers& workers) const;

    /// For a table of one parcel, and the `sale` of each of its comparables.
    [[nodiscard]] Adjustments adjustments(const Table& parcel, std::span<const int> sales,
                                          std::optional<Day> as_of) const;

private:
    [[nodiscard]] std::vector<int> markets_of(const Table& parcels) const;

    const Model& model_;
    std::vector<std::unique_ptr<SalePool>> pools_;  ///< by market, and null where no model is
};

/// The model of each market, null where it has none; or else the model itself.
std::vector<const Model*> models_in(const Model& model);

/// A column's label for each of the kept sales, market after market. It is empty for a blank.
Labels kept_labels(const Model& model, std::string_view column);

}  // namespace hedonica
