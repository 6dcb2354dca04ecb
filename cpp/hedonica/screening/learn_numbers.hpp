#pragma once

#include "hedonica/design/records.hpp"
#include "hedonica/screening/number_check.hpp"

namespace hedonica::screening {

/// Sales whose deviations in one number lie together, far from the others', as those in another
/// unit do.
struct Cluster {
    int number = 0;
    double deviation = 0;  ///< their median
    std::vector<int> rows{};
};

/// Learns the check from the usable records, in a way that a minority of wrong cells does not
/// disturb. It has no numbers if there are too few records.
NumberCheck learn_numbers(const Records& records, std::vector<Cluster>* clusters = nullptr);

}  // namespace hedonica::screening
