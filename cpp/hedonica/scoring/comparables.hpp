#pragma once

#include "hedonica/hedonic/scoring/scorer.hpp"

namespace hedonica {

/// A row for each parcel and each of its comparables, best first.
struct Comparables {
    std::vector<int> parcel;  ///< rows of the two tables
    std::vector<int> sale;
    std::vector<int> rank;
    std::vector<double> price;
    /// The price, adjusted by the model's difference in value between the parcel and the sale.
    std::vector<double> adjusted_price;
    std::vector<double> distance;  ///< NaN if the model has no map
    std::vector<double> weight;    ///< in the parcel's location and own effect
};

/// The most influential sales for each parcel that can be valued.
///
/// With a field, the weights are those of kriging from the parcel's past sales and the nearest few
/// dozen. Without one, only its past sales have any weight, and after them come the sales that need
/// the least adjustment. With `earlier`, only sales before the parcel's date count.
Comparables find_comparables(const hedonic::HedonicScorer& scorer, const Table& parcels,
                             const Table& sales, std::optional<Day> as_of, int count, bool earlier,
                             Workers& workers);

}  // namespace hedonica
