#pragma once

#include "hedonica/scoring/model.hpp"

namespace hedonica {

/// For a main model that has a land model beside it. It divides each value into `land_value` and
/// `structure_value`, and values a vacant parcel by its land alone.
std::unique_ptr<Valuer> make_split_scorer(const Model& model);

/// Those of some rows that a main model's land model, if it has one, does not take for vacant.
std::vector<int> built_rows(const Model& model, const Table& table, std::vector<int> rows,
                            std::optional<Day> as_of);

}  // namespace hedonica
