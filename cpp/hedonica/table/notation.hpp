#pragma once

#include "hedonica/base/keywords.hpp"
#include "hedonica/table/cells.hpp"

/// How a column of text writes its numbers and dates. A column's own cells decide. If they cannot,
/// the options do, and then the other columns. A column left unknown is an error only when a cell
/// with two readings is read.
///
/// Only a fit settles this from a table. A scorer takes what its host states or its model
/// remembers, so that no value depends on the other rows of a batch.
namespace hedonica {

/// The options `decimal`, `date_format` and `unreadable`.
struct Notation {
    Decimal decimal = Decimal::unknown;
    DateOrder order = DateOrder::unknown;
    bool lenient = false;

    static Notation read(Keywords& keywords);
};

/// What a column's own cells show.
Decimal shown_decimal(const CellCounts& counts);
DateOrder shown_order(const CellCounts& counts);

/// Settles each of the named columns, unless the host has stated its decimal mark.
void settle_notation(const Notation& given, const std::vector<std::string>& names, Table& table);

}  // namespace hedonica
