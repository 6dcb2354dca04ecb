#pragma once

#include "hedonica/base/groups.hpp"
#include "hedonica/base/workers.hpp"
#include "hedonica/imputation/model.hpp"

namespace hedonica::imputation {

struct Learnt {
    Model model;
    std::vector<int> own_donor;  ///< by sale: the donor that is its own parcel, or -1
};

/// Learns the model by EM, from sales with or without blanks. With `mapped` it uses their places.
Learnt learn(const Recipe& recipe, const Frame& frame, const Groups& parcels, bool mapped,
             Workers& workers);

/// Adds a missing-value indicator to the recipe for each input that enough sales lack.
void add_blank_terms(Recipe& recipe, Frame& frame);

}  // namespace hedonica::imputation
