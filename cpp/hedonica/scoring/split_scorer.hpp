#pragma once

#include "hedonica/scoring/comparables.hpp"
#include "hedonica/scoring/model.hpp"

namespace hedonica {

/// For a main model that has a land model beside it. It divides each value into `land_value` and
/// `structure_value`, and values a vacant parcel by its land alone.
std::unique_ptr<Valuer> make_split_scorer(const Model& model);

/// From the scorer of a main model, with or without a land model. Vacant land has no comparables,
/// and is none.
Comparables comparables_by(const Valuer& scorer, const Table& parcels, const Table& sales,
                           std::optional<Day> as_of, int count, bool earlier, Workers& workers);

}  // namespace hedonica
