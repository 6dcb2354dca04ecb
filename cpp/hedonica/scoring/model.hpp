#pragma once

#include <variant>

#include "hedonica/gibbs/predictor.hpp"
#include "hedonica/hedonic/predictor.hpp"
#include "hedonica/land/map.hpp"
#include "hedonica/land/predictor.hpp"
#include "hedonica/monotone/predictor.hpp"
#include "hedonica/regional/predictor.hpp"
#include "hedonica/scoring/kept_sales.hpp"
#include "hedonica/scoring/markets.hpp"
#include "hedonica/valuation/record.hpp"
#include "hedonica/valuation/scorer.hpp"

namespace hedonica {

/// Everything that a model file holds.
struct Model {
    Recipe recipe;
    /// Model files store the alternatives' positions, from 1.
    std::variant<hedonic::Predictor, land::Predictor, gibbs::Predictor, monotone::Predictor,
                 regional::Predictor, Markets>
        predictor;

    /// For people and reports; scoring reads neither. The record is JSON.
    std::string record{};
    std::vector<NamedArray> arrays{};  ///< in order of name
    land::LandMap land_map{};
    /// Beside a main model fitted with --land. Its columns are among those of `recipe`.
    std::shared_ptr<const Model> land{};
    KeptSales kept_sales{};
};

namespace hedonic {
struct Fit;
}
/// Takes the fit's predictor and arrays, and leaves its sales. `table` is the one that was fitted.
Model model_of(hedonic::Fit& fit, const Table& table);

/// The scorer for a model of any kind. The model must outlive it.
std::unique_ptr<Valuer> scorer_for(const Model& model);

/// Whether a recipe takes a column's cells as text, and not as numbers.
bool is_read_as_label(const Recipe& recipe, int column);
/// The same for a column of a model's recipe, which its land model may read.
bool is_read_as_label(const Model& model, int column);

}  // namespace hedonica
