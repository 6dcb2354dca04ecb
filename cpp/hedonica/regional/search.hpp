#pragma once

#include "hedonica/regional/em.hpp"

namespace hedonica::regional {

/// The best fit found for each number of classes from one to `most`, from `starts` starts each.
std::vector<Mixture> search_classes(const Regions& regions, int most, int starts,
                                    std::uint64_t seed, Workers& workers);

/// Section 4.1: least squares for each region alone.
struct Heterogeneous {
    Matrix beta;  ///< NaN for a term that a region drops, such as the benchmark's gap
    double log_likelihood = 0;
    Index slopes = 0;
};

Heterogeneous fit_each_region(const Regions& regions, Workers& workers);

}  // namespace hedonica::regional
