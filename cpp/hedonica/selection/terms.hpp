#pragma once

#include "hedonica/base/types.hpp"
#include "hedonica/base/workers.hpp"

namespace hedonica::selection {

/// A term that a formula might have.
struct Candidate {
    enum class Kind : std::uint8_t {
        number,
        curve,  ///< a smooth that would replace its parent, and is tested by the parent's square
        category,
        random_effect
    };

    Kind kind = Kind::number;
    Vector values;        ///< by sale: numbers, with NaN for a blank, or codes from zero
    int parent = -1;      ///< the candidate that must be accepted before this one, if any
    double handicap = 0;  ///< the χ² that it needs beyond the usual
};

/// Chooses a formula's terms by forward selection in least squares. Returns them in the order of
/// `candidates`.
///
/// Dummies for the codes in `periods` stand in for the trend. Subtracting from every column its
/// mean over each sale's `neighbours` (see `spatial_difference`) stands in for the location effect.
std::vector<int> choose_terms(const std::vector<Candidate>& candidates, const Vector& log_prices,
                              const Vector& periods, const std::vector<int>& neighbours,
                              Workers& workers);

}  // namespace hedonica::selection
