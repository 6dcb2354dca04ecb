#pragma once

#include "hedonica/design/sales.hpp"

namespace hedonica {

/// A column of the sales, as the user gave it, in few bytes.
struct KeptColumn {
    /// Model files store the numbers of both.
    enum class Kind : std::uint8_t { text = 0, integer = 1, real = 2, date = 3, flag = 4 };
    enum class Coding : std::uint8_t {
        label = 0,    ///< a code is a position in `labels`
        decimal = 1,  ///< it is the number times ten to the `digits`, or a date's day
        bits = 2,     ///< it is a double's bits
    };

    std::string name;
    Kind kind = Kind::text;
    Coding coding = Coding::label;
    std::uint8_t digits = 0;
    std::int64_t blank = -1;  ///< the code of a missing cell
    std::vector<std::int64_t> codes{};
    Labels labels{};

    /// How its text is read, as in `Column`.
    Decimal decimal = Decimal::point;
    DateOrder order = DateOrder::unknown;
    bool lenient = false;

    [[nodiscard]] Column expand() const;
};

/// As `read_labels`, but text keeps its spaces and its decimal mark.
void read_as_written(const Column& column, Index rows,
                     FunctionRef<void(Index, std::string_view)> take);

/// What a model keeps of its sales, to cite them as comparables. It is empty up to release 0.2.0.
struct KeptSales {
    std::vector<int> rows;  ///< of the sales that the fit used, from 0 and ascending
    std::vector<KeptColumn> columns;
    std::vector<std::int64_t> rejected;  ///< the `sale_keys` of the other rows, ascending

    [[nodiscard]] bool empty() const { return rows.empty(); }
    /// With the recipe's columns, in its order.
    [[nodiscard]] Table table(const Recipe& recipe) const;
    [[nodiscard]] bool is_sound(const Recipe& recipe) const;
};

/// `given` is the table of a fit, and `settled` is the same with its notation known.
KeptSales keep_for_comparables(const Sales& sales, const Table& given, const Table& settled);

/// Hashes that recognise a sale in another file: of its date and price with its id, and with its
/// coordinates. Either is 0 if the row lacks what it needs.
struct SaleKey {
    std::int64_t by_id = 0;
    std::int64_t by_place = 0;
};

/// The table is one from `table_for`.
std::vector<SaleKey> sale_keys(const Recipe& recipe, const Table& table);

}  // namespace hedonica
