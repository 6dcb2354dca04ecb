#pragma once

#include <vector>

namespace hedonica {

/// The positions of the keys from least to greatest. Equal keys keep their order.
std::vector<int> ascending_order(const std::vector<double>& keys);

}  // namespace hedonica
