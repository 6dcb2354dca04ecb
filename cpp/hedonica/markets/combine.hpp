#pragma once

#include "hedonica/scoring/model.hpp"

namespace hedonica::markets {

/// What came of one market's sales.
struct Outcome {
    std::string name;
    Index sales = 0;
    std::shared_ptr<const Model> model{};
    std::string failure{};  ///< why it has no model; empty if its sales are too few
};

/// One model of several markets, with its record. `fallback` is that of them all, and has as its
/// `sales` the number whose market is blank.
Model combine(const std::string& column, const std::string& formula, Index rows_read,
              const std::vector<Outcome>& outcomes, const Outcome& fallback);

}  // namespace hedonica::markets
