#pragma once

#include "hedonica/hedonic/scoring/scorer.hpp"

namespace hedonica {

/// A row for each parcel and each of its comparables, best first.
struct Comparables {
    std::vector<int> parcel;  ///< rows of the two tables
    std::vector<int> sale;
    std::vector<int> rank;
    std::vector<double> price;
    /// The price, moved by the difference that the model sees between the sale and the parcel.
    std::vector<double> adjusted_price;
    std::vector<double> distance;  ///< NaN if the model has no map
    std::vector<double> weight;    ///< in the parcel's location and own effect
};

/// The sales that bear most on each parcel that can be valued.
///
/// With a field, the weights are those of the model refitted to the parcel's own sales and its
/// nearest few dozen. Without one, only its own sales have any weight, and after them come those
/// that need the least adjustment. With `earlier`, only sales before the parcel's date count.
Comparables find_comparables(const hedonic::HedonicScorer& scorer, const Table& parcels,
                             const Table& sales, std::optional<Day> as_of, int count, bool earlier,
                             Workers& workers);

}  // namespace hedonica
