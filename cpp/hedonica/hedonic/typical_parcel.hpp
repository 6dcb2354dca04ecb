#pragma once

#include "hedonica/design/sales.hpp"
#include "hedonica/hedonic/input.hpp"

namespace hedonica::hedonic {

/// By column, the `typical` value among the sales, and its `range` or its commonest `levels`. A
/// report values this parcel as each characteristic varies.
Json typical_parcel(const Input& input, const Sales& sales);

}  // namespace hedonica::hedonic
