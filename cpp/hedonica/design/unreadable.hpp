#pragma once

#include "hedonica/design/status.hpp"

namespace hedonica {

/// The cells of one column that hold something other than what the recipe needs.
struct Unreadable {
    int column;
    Reason reason;
    std::vector<int> rows;
};

/// Fails with one message for all these columns.
[[noreturn]] void refuse_unreadable(const Recipe& recipe, const Table& table,
                                    std::span<const Unreadable> all);

/// Looks through every column that the recipe reads as numbers, dates or flags. Cells that cannot
/// be read are an error, or in a lenient column a warning.
void check_readable(const Recipe& recipe, const Table& table, std::vector<std::string>& warnings);

}  // namespace hedonica
