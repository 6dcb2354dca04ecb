#pragma once

#include <cstdint>

namespace hedonica::indices {

enum class Method : std::uint8_t {
    rolling,    ///< rolling time dummy
    laspeyres,  ///< hedonic imputation, of the earlier (or base) period's mean sale
    paasche,    ///< of the later period's
    fisher,     ///< the geometric mean of those two
    geometric,  ///< repeat sales: Bailey, Muth and Nourse
    weighted,   ///< Case and Shiller
    arithmetic  ///< Shiller
};

struct Options {
    Method method = Method::rolling;
    int window = 2;    ///< the number of periods that a rolling regression pools, at least 2
    int min_hold = 0;  ///< the fewest months between the two sales of a pair
    /// An imputation index compares each period with this one, or if negative with the one before.
    int fixed_base = -1;
};

}  // namespace hedonica::indices
