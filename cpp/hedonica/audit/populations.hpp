#pragma once

#include <span>
#include <vector>

#include "hedonica/design/records.hpp"

namespace hedonica::audit {

/// Splits some rows at the deep valleys in the density of their `values`, which are log prices or
/// residuals, by row. Gives the rows of each population, lowest first.
std::vector<std::vector<int>> split_populations(const std::vector<double>& values,
                                                const std::vector<int>& rows);

/// How closely a group of rows goes with each kind of column. A measure is 0 if the group is spread
/// like the other rows, and 1 if the rows most like its members are all members too.
struct Concentration {
    double by_month = 0;
    double by_days = 0;  ///< from its first to its last
    double by_place = 0;
    double by_number = 0;    ///< the highest among the characteristics
    double by_category = 0;  ///< likewise
    int category = -1;       ///< the factor that gives it
    double by_blank = 0;     ///< the highest among the columns in which the group is blank

    /// `group` is part of `rows`.
    Concentration(const Records& records, const std::vector<int>& rows,
                  const std::vector<int>& group);
};

}  // namespace hedonica::audit
