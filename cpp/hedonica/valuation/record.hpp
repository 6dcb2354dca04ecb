#pragma once

#include "hedonica/base/json.hpp"
#include "hedonica/design/fixed_columns.hpp"
#include "hedonica/design/sales.hpp"

/// The parts of a model's record that every method has: the rows and terms that its fit left out.
namespace hedonica {

/// Numbers that a model file keeps for people and reports. Scoring does not read them.
struct NamedArray {
    std::string name;
    std::vector<double> values;
};

/// Why a fit did not use a row.
enum class ExclusionKind : std::uint8_t {
    merged,      ///< it counts with another row
    doubtful,    ///< screening left it out
    unselected,  ///< it fails --where
    nominal,     ///< its price is a token
    blank,       ///< it lacks a characteristic
    unusable,
};
ExclusionKind kind_of(const Exclusion& exclusion, const Recipe& recipe);

/// The rows of the table, ascending, that were not used for reasons of some kinds.
std::vector<int> excluded_rows(const Sales& sales, const std::vector<ExclusionKind>& kinds);

/// The rows of the sales that are used with a blank.
std::vector<int> incomplete_rows(const Sales& sales);

/// By sale, the number of distinct sales of its parcel.
std::vector<int> times_sold(const Sales& sales);

/// The keys `rows_read`, `rows_used`, `excluded`, `merged`, `blanked` and `duplicates`.
Json rows_record(const Sales& sales);

/// `blank_advice` is added if sales were left out for a blank. Rows that --where leaves out need no
/// warning.
std::vector<std::string> screening_warnings(const Sales& sales, std::string_view blank_advice);

Json dropped_record(const std::vector<Dropped>& dropped);
std::vector<std::string> dropped_warnings(const std::vector<Dropped>& dropped);

}  // namespace hedonica
