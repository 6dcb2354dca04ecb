#pragma once

#include "hedonica/design/fixed_columns.hpp"
#include "hedonica/geometry/neighbours.hpp"
#include "hedonica/gmrf/layout.hpp"
#include "hedonica/hedonic/options.hpp"
#include "hedonica/hedonic/predictor.hpp"

namespace hedonica::hedonic {

inline constexpr const char* drift_label = "drift (a year)";

/// The model that the sales can support.
struct Specification {
    Options options;  ///< less whatever had to be given up
    std::vector<gmrf::Term> terms;
    gmrf::Field field;
    Connectivity graph;
    std::vector<Dropped> dropped;
    std::vector<std::string> notes;
};

/// Builds the terms for a recipe and options, and adds the blocks that the options imply.
Specification specify(Sales& sales, Options options, Workers& workers);

}  // namespace hedonica::hedonic
