#pragma once

#include "hedonica/design/records.hpp"

/// The audit asks whether the sales are sound as a whole, which no rule for single rows can see.
/// This folder has its statistics. screening/whole_file.cpp applies them to the prices and dates of
/// every method, and hedonic/audit.cpp to the held-out errors of the main model.
namespace hedonica::audit {

enum class Consequence : std::uint8_t {
    handled,   ///< the fit allows for it
    unsound,   ///< the fit goes on, and no parcel is `ok`
    stopping,  ///< the same with --findings warn, and otherwise an error
};

/// Adds a finding to the recipe, unless it has one of this kind that is not handled.
void report(Recipe& recipe, std::string kind, std::string message, Consequence consequence);

/// Such as "312 sales (first: row 7)".
std::string some_sales(const Records& records, const std::vector<int>& group);

/// Such as "7.5 times higher" or "1,000 times lower". A ratio near a power of ten is given as that.
std::string times_apart(double log_ratio);

/// A price to three significant digits, such as "451,000".
std::string rough_price(double price);

}  // namespace hedonica::audit
