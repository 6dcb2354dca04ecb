#pragma once

#include <variant>

#include "hedonica/gibbs/predictor.hpp"
#include "hedonica/gmrf/predictor.hpp"
#include "hedonica/land/predictor.hpp"
#include "hedonica/monotone/predictor.hpp"
#include "hedonica/regional/predictor.hpp"

namespace hedonica {

struct NamedArray {
    std::string name;
    std::vector<double> values;
};

/// Everything that a model file holds.
struct Model {
    Recipe recipe;
    /// Model files store the alternatives' positions, from 1.
    std::variant<gmrf::Predictor, land::Predictor, gibbs::Predictor, monotone::Predictor,
                 regional::Predictor>
        predictor;

    /// For people and reports; scoring reads neither. The record is JSON.
    std::string record{};
    std::vector<NamedArray> arrays{};  ///< in order of name
};

}  // namespace hedonica
