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
    std::vector<bool> valued;
};

/// Positions are of bytes in the text that was given.
struct Mended {
    Index used = 0;                   ///< where its last whole row ends
    std::optional<std::string> text;  ///< those rows, if any had to be rewritten
    std::vector<Index> strays;        ///< the lines with a quote that was taken as text
    Index doubtful = -1;              ///< the first line that may be a row or the start of one
};

/// Makes a text follow RFC 4180, so that no quote can swallow the rows after it.
///
/// A quote that opens a cell is taken as text if it never closes, or closes in the middle of a
/// cell, or holds lines that are rows themselves. Quotes escaped by a backslash are doubled. No
/// line is added or removed. Unless the text is the `last`, more of it is to come.
Mended mend_quotes(std::string_view text, const Dialect& dialect, bool last);

}  // namespace hedonica
