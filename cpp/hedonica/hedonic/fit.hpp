#pragma once

#include "hedonica/design/formula/formula.hpp"
#include "hedonica/hedonic/options.hpp"
#include "hedonica/hedonic/predictor.hpp"
#include "hedonica/valuation/record.hpp"

/// The main model: a hedonic regression with effects of place, time and parcel, and boosted trees.
namespace hedonica::hedonic {

struct Fit {
    Sales sales;  ///< with the model's recipe, and what became of every row
    Predictor predictor;
    Json summary;  ///< the model file's record, with the warnings; see docs/model-format.md
    std::vector<NamedArray> arrays;
    Table table;  ///< the given one, whose cells it borrows, with its notation settled
};

/// The table's columns are found by name. Any that the formula and the options do not name may
/// serve as districts for local price indices.
Fit fit(const Table& table, const Formula& formula, const Options& options, Workers& workers);

/// The first stages alone: the sales that `fit` would use.
Sales screen(const Table& table, const Formula& formula, const Options& options, Workers& workers);

}  // namespace hedonica::hedonic
