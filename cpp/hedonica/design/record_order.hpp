#pragma once

#include "hedonica/design/records.hpp"

namespace hedonica {

/// The rows in an order that follows from their content alone, so that no tie-break, sample or sum
/// of a fit depends on the order of the user's table.
///
/// They go by period and place, and then by hashes of the characteristics, the price and the id.
/// The price counts only as a hash, so that a tie between neighbours never favours the cheaper.
/// Any columns of the table beyond the recipe's break the ties that remain. Identical rows keep
/// their order, and so do those that lack a cell or were not selected, which go to the end.
std::vector<int> canonical_order(const Records& records);

/// For each of some rows, a hash of its labels in the columns from `first_column` on.
std::vector<std::uint64_t> hash_rows(const Table& table, std::span<const int> rows,
                                     Index first_column = 0);

}  // namespace hedonica
