#pragma once

#include "hedonica/design/fixed_columns.hpp"
#include "hedonica/geometry/neighbours.hpp"
#include "hedonica/gmrf/layout.hpp"
#include "hedonica/gmrf/predictor.hpp"

namespace hedonica::gmrf {

/// The model that the sales can support.
struct Specification {
    Options options;  ///< less whatever had to be given up
    std::vector<Term> terms;
    Field field;
    Connectivity graph;
    std::vector<Dropped> dropped;
    std::vector<std::string> notes;
};

/// Builds the terms for a recipe and options, and adds the blocks that the options imply.
Specification specify(Sales& sales, Options options, Workers& workers);

}  // namespace hedonica::gmrf
