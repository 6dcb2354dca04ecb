#pragma once

#include "hedonica/design/sales.hpp"

namespace hedonica::audit {

/// Sales that have errors of their own: one level of a factor, or one side of a cut in a variable.
struct Segment {
    Part part;
    double value = 0;    ///< the level's code, or the cut
    bool above = false;  ///< whether it lies above the cut, and not at or below it
    Index sales = 0;
    /// Against the other sales: its mean error, or how far its errors move over time.
    double departure = 0;
};

/// Of the segments whose departure is far beyond chance, the clearest of each kind.
struct SegmentErrors {
    std::optional<Segment> biased;
    std::optional<Segment> trending;
};

/// `errors` are held out and relative to the value, with NaN where unknown. A segment counts if its
/// departure exceeds `least_bias` or `least_trend`.
SegmentErrors find_segment_errors(const Sales& sales, const std::vector<Part>& parts,
                                  const Vector& errors, double least_bias, double least_trend);

/// Whether a variable or factor follows from the price alone, as its rank or its band does.
bool follows_price(const Sales& sales, const Part& part, const std::vector<int>& by_price);

}  // namespace hedonica::audit
