#pragma once

#include "hedonica/design/formula/formula.hpp"
#include "hedonica/design/roles.hpp"
#include "hedonica/table/column.hpp"

namespace hedonica::land {

/// The options that describe the split, for `land` and `fit` in every host. A text is empty where
/// its option was not given.
struct Terms {
    std::string land;
    std::string structure;
    std::string vacant;
    std::string lot_area;
    std::optional<double> land_share;

    static Terms read(Keywords& keywords);
    [[nodiscard]] Json to_json() const;
    [[nodiscard]] bool empty() const { return land.empty(); }

    /// `columns` are the table's names, which tell a column of yes and no from a condition.
    [[nodiscard]] Formula formula(const std::string& price,
                                  const std::vector<std::string>& columns) const;
    [[nodiscard]] Formula formula(const std::string& price, const Table& table) const;
};

/// Adds the lot's area, and a base value for each site unless a category gives one. If enough bare
/// land sold, each building gets one too, so that those sales set the level of land values.
Formula for_map(Formula formula, const Roles& roles, const Table& sales);

/// By row of a table of sales, whether the formula marks it as vacant land.
std::vector<bool> find_vacant(const Formula& formula, const Roles& roles, const Table& sales);

}  // namespace hedonica::land
