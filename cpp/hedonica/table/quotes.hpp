#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hedonica/base/index.hpp"

namespace hedonica {

/// What is known of the rows of a delimited text.
struct Dialect {
    char delimiter = ',';
    /// For each cell of a row, whether it usually holds a number or a date. Empty if not yet known.
    std::vector<bool> holds_value;
};

/// Positions are of bytes in the text that was given.
struct RepairedText {
    Index used = 0;                   ///< where the last complete row ends
    std::optional<std::string> text;  ///< those rows, if any had to be rewritten
    std::vector<Index> stray_quotes;  ///< the lines with a quote that was taken as text
    Index doubtful = -1;              ///< the first line that may be a whole row or part of one
};

/// Repairs the quoting of a delimited text to RFC 4180, so that no quote can swallow later rows.
///
/// A quote that opens a cell is taken as literal text if it never closes, closes in the middle of a
/// cell, or encloses lines that look like rows. Backslash-escaped quotes are doubled. No line is
/// added or removed. `last` says that this is the final chunk of the file.
RepairedText mend_quotes(std::string_view text, const Dialect& dialect, bool last);

}  // namespace hedonica
