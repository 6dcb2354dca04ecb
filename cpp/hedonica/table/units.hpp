#pragma once

#include "hedonica/table/column.hpp"

/// Numbers that are written with a unit, such as 120 m2 or 12 Lakh. Units are never converted: a
/// column has one, and a cell in any other is unreadable.
namespace hedonica {

/// A cell split into its number and its unit.
struct Quantity {
    std::string_view number;
    std::string_view unit;
};
std::optional<Quantity> split_unit(std::string_view trimmed);

/// What all the spellings of a unit have in common: "m2" for m², M2 and sq. m.
std::string unit_key(std::string_view unit);

/// The units in a column.
struct Units {
    std::vector<std::string> names;  ///< a spelling of each, commonest first
    /// The key of the commonest, if its cells can be read as numbers beside the bare ones.
    std::string key;
    /// Whether the bare numbers are too large or small to be in that unit, as 350000 beside 350k.
    bool scales_differ = false;
    /// Whether the cells measure something, and are not labels such as 3A or 12 Main St.
    bool are_quantities = false;
};
Units find_units(const Column& column, Index rows);

/// The column, set to read the cells that have its commonest unit.
Column with_unit(Column column, Index rows);

}  // namespace hedonica
