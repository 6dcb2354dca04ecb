#include "hedonica/scoring/kept_sales.hpp"

#include <bit>

#include "hedonica/design/joined.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/table/decimal.hpp"
#include "hedonica/table/table.hpp"

namespace hedonica {

namespace {

constexpr std::array<double, 10> powers_of_ten{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9};

KeptColumn::Kind kind_of(const Column& column) {
    using Type = Column::Type;
    const Type type = column.cell_type();
    if (column.holds_dates()) return KeptColumn::Kind::date;
    if (type == Type::boolean) return KeptColumn::Kind::flag;
    if (type >= Type::int8 && type <= Type::int64) return KeptColumn::Kind::integer;
    return type == Type::float64 ? KeptColumn::Kind::real : KeptColumn::Kind::text;
}

/// Codes numbers as integers over a power of ten, if that loses nothing. NaN is a blank.
bool code_as_decimals(std::span<const double> numbers, KeptColumn& kept) {
    std::size_t digits = 0;
    const auto is_exact = [&](double number) {
        const double scaled = std::round(number * powers_of_ten[digits]);
        return std::isnan(number) ||
               (std::abs(scaled) < 1e15 && scaled / powers_of_ten[digits] == number);
    };
    while (!std::ranges::all_of(numbers, is_exact)) {
        if (++digits == powers_of_ten.size()) return false;
    }
    double least = infinity;
    for (const double number : numbers) least = std::fmin(least, number);
    kept.coding = KeptColumn::Coding::decimal;
    kept.digits = static_cast<std::uint8_t>(digits);
    kept.blank = least < infinity ? std::llround(least * powers_of_ten[digits]) - 1 : -1;
    for (const double number : numbers)
        kept.codes.push_back(std::isnan(number) ? kept.blank
                                                : std::llround(number * powers_of_ten[digits]));
    return true;
}

/// Text whose every label is a number in its shortest form is coded as those numbers.
void code_as_labels(const Column& column, Index rows, KeptColumn& kept) {
    LabelSet labels;
    std::vector<std::int64_t> codes(rows, -1);
    read_as_written(column, rows,
                    [&](Index row, std::string_view label) { codes[row] = labels.add(label); });
    std::vector<double> distinct;
    for (double number = 0; std::ssize(distinct) < labels.size(); distinct.push_back(number)) {
        const std::string_view label = labels.labels()[std::ssize(distinct)];
        if (!parse_decimal(label, number) || !std::isfinite(number) || shortest(number) != label)
            break;
    }
    constexpr int few_labels = 128;  // their positions take one byte
    if (kept.kind == KeptColumn::Kind::text && labels.size() >= few_labels &&
        std::ssize(distinct) == labels.size()) {
        std::vector<double> numbers(rows);
        for (Index row = 0; row < rows; ++row)
            numbers[row] = codes[row] < 0 ? not_a_number : distinct[codes[row]];
        if (code_as_decimals(numbers, kept)) return;
    }
    kept.labels = labels.labels();
    kept.codes = std::move(codes);
}

KeptColumn keep_column(const Column& column, Index rows) {
    KeptColumn kept{column.name, kind_of(column)};
    if (column.holds_text()) kept.decimal = column.decimal;
    kept.order = column.order;
    kept.lenient = column.lenient;
    if (kept.kind != KeptColumn::Kind::text && kept.kind != KeptColumn::Kind::flag) {
        std::vector<double> numbers(rows);
        (column.holds_dates() ? read_days : read_numbers)(column, 0, numbers);
        if (code_as_decimals(numbers, kept)) return kept;
        if (kept.kind == KeptColumn::Kind::real) {
            kept.coding = KeptColumn::Coding::bits;
            for (const double number : numbers)
                kept.codes.push_back(std::bit_cast<std::int64_t>(number));
            return kept;
        }
    }
    code_as_labels(column, rows, kept);
    return kept;
}

/// FNV-1a, since model files store its results.
std::uint64_t hashed(std::uint64_t hash, std::string_view bytes) {
    for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
    return hash;
}

/// In single precision, so that a number's last digits may differ between two files.
std::uint64_t hashed(std::uint64_t hash, double number) {
    const auto bytes = std::bit_cast<std::array<char, 4>>(static_cast<float>(number));
    return hashed(hash, {bytes.data(), bytes.size()});
}

std::int64_t as_key(std::uint64_t hash) {
    return static_cast<std::int64_t>((hash ^ (hash >> 39)) % (std::uint64_t{1} << 39)) | 1;
}

std::vector<std::int64_t> rejected_keys(const Sales& sales, const Table& table,
                                        std::span<const int> used) {
    std::vector<bool> is_used(table.rows);
    for (const int row : used) is_used[row] = true;
    const std::vector<SaleKey> keys = sale_keys(sales.recipe, table_for(sales.recipe, table));
    std::vector<std::int64_t> rejected;
    for (Index row = 0; row < table.rows; ++row) {
        if (!is_used[row]) rejected.insert(rejected.end(), {keys[row].by_id, keys[row].by_place});
    }
    std::ranges::sort(rejected);
    rejected.erase(std::unique(rejected.begin(), rejected.end()), rejected.end());
    // A rejected copy of a sale has the keys of the sale itself.
    std::vector<std::int64_t> shared{0};
    for (const int row : used) {
        for (const std::int64_t key : {keys[row].by_id, keys[row].by_place}) {
            if (std::ranges::binary_search(rejected, key)) shared.push_back(key);
        }
    }
    std::ranges::sort(shared);
    std::erase_if(rejected, [&](auto key) { return std::ranges::binary_search(shared, key); });
    return rejected;
}

/// The columns of a table that are read to value a sale, or to say which it is.
std::vector<int> columns_of_a_sale(const Recipe& recipe) {
    std::vector<int> roles;
    for (const int role :
         {recipe.price, recipe.parcel, recipe.date, recipe.x, recipe.y, recipe.share})
        std::ranges::copy(recipe.sources(role), std::back_inserter(roles));
    return where(std::ssize(recipe.columns), [&](int c) {
        return recipe.is_characteristic(c) || std::ranges::count(roles, c) > 0;
    });
}

}  // namespace

void read_as_written(const Column& column, Index rows,
                     FunctionRef<void(Index, std::string_view)> take) {
    if (!column.holds_text()) return read_labels(column, 0, rows, take);
    column.visit(0, rows, [&]<class Cell>(Index row, Cell cell) {
        if constexpr (std::is_same_v<Cell, std::string_view>) {
            if (!cell.empty()) take(row, cell);
        }
    });
}

Column KeptColumn::expand() const {
    std::vector<double> numbers;
    std::vector<std::string> cells;
    const bool is_text = kind == Kind::text || coding == Coding::label;
    for (const std::int64_t code : codes) {
        const double number = coding == Coding::bits ? std::bit_cast<double>(code)
                              : code == blank ? not_a_number
                                              : static_cast<double>(code) / powers_of_ten[digits];
        if (!is_text) {
            numbers.push_back(number);
        } else if (code == blank) {
            cells.emplace_back();
        } else {
            cells.push_back(coding == Coding::label ? std::string(labels[code]) : shortest(number));
        }
    }
    Column column = is_text ? Column::of(cells) : Column::of(std::move(numbers));
    if (kind == Kind::date) {
        std::vector<bool> present(codes.size());
        for (std::size_t i = 0; i < codes.size(); ++i) present[i] = codes[i] != blank;
        column = Column::of(codes);
        column.type = Column::Type::ticks;  // one to a day
        column = with_selection({std::ssize(codes), {column}}, present).columns[0].value_or(column);
    }
    column.name = name;
    column.decimal = decimal;
    column.decimal_stated = true;
    column.order = order;
    column.lenient = lenient;
    return column;
}

Table KeptSales::table(const Recipe& recipe) const {
    Table expanded{std::ssize(rows), {}};
    for (const KeptColumn& column : columns) expanded.columns.emplace_back(column.expand());
    return arranged(expanded, recipe.columns);
}

bool KeptSales::is_sound(const Recipe& recipe) const {
    const auto is_sound_column = [&](const KeptColumn& column) {
        const auto is_label = [&](std::int64_t code) {
            return code == column.blank || (code >= 0 && code < column.labels.size());
        };
        const auto is_day = [](std::int64_t code) { return code > -4'000'000 && code < 4'000'000; };
        return column.codes.size() == rows.size() && column.labels.is_sound() &&
               column.kind <= KeptColumn::Kind::flag && column.coding <= KeptColumn::Coding::bits &&
               column.digits < powers_of_ten.size() && column.decimal <= Decimal::likely_comma &&
               column.order <= DateOrder::ymd &&
               std::ranges::count(recipe.columns, column.name) > 0 &&
               (column.kind != KeptColumn::Kind::date ||
                std::ranges::all_of(column.codes, is_day)) &&
               (column.coding != KeptColumn::Coding::label ||
                std::ranges::all_of(column.codes, is_label));
    };
    const auto is_row = [](int row) { return row >= 0 && row < std::numeric_limits<int>::max(); };
    return std::ranges::all_of(rows, is_row) && std::ranges::is_sorted(rejected) &&
           std::ranges::all_of(columns, is_sound_column);
}

KeptSales keep_for_comparables(const Sales& sales, const Table& given, const Table& settled) {
    const Recipe& recipe = sales.recipe;
    KeptSales kept;
    // A price at the cap of a file is not the price that was paid.
    kept.rows =
        take(sales.rows, where(sales.size(), [&](int sale) {
                 return sales.original[sale] == sale && sales.prices[sale] < recipe.price_cap;
             }));
    std::ranges::sort(kept.rows);
    // The settled table has no cells in the rows that fail --where.
    Table table = arranged(given, recipe.columns);
    for (std::optional<Column>& column : table.columns) {
        if (!column) continue;
        const Column& as_read = named_column(settled, column->name);
        column->decimal = as_read.decimal;
        column->decimal_stated = as_read.decimal_stated;
        column->order = as_read.order;
        column->lenient = as_read.lenient;
    }
    kept.rejected = rejected_keys(sales, table, kept.rows);
    const Table used = take_rows(table, kept.rows);
    for (const int c : columns_of_a_sale(recipe)) {
        if (const auto& column = used.columns[c])
            kept.columns.push_back(keep_column(*column, used.rows));
    }
    return kept;
}

std::vector<SaleKey> sale_keys(const Recipe& recipe, const Table& table) {
    const auto numbers = [&](int c) {
        std::vector<double> cells(table.rows, not_a_number);
        if (c < 0 || !table.columns[c]) return cells;
        Column column = table.columns[c].value_or(Column());
        column.lenient = true;
        (c == recipe.date ? read_days : read_numbers)(column, 0, cells);
        return cells;
    };
    const std::vector<double> prices = numbers(recipe.price);
    const std::vector<double> days = numbers(recipe.date);
    const std::vector<double> x = numbers(recipe.x);
    const std::vector<double> y = numbers(recipe.y);
    const auto of_deed = [&](Index row) {
        return hashed(hashed(0xcbf29ce484222325, prices[row]),
                      std::isnan(days[row]) ? 0 : days[row]);
    };
    std::vector<SaleKey> keys(table.rows);
    const bool is_mapped = recipe.x >= 0 && !recipe.is_pair(recipe.x);
    for (Index row = 0; row < table.rows; ++row) {
        if (std::isfinite(prices[row] + x[row] + y[row])) {
            keys[row].by_place = as_key(hashed(hashed(of_deed(row), x[row]), y[row]));
        } else if (std::isfinite(prices[row]) && !is_mapped && recipe.parcel < 0) {
            keys[row].by_place = as_key(of_deed(row));
        }
    }
    if (recipe.parcel < 0) return keys;
    const auto& ids = table.columns[recipe.parcel];
    if (!ids) return keys;
    const LabelSet linked_ids(recipe.linked_ids);
    read_labels(*ids, 0, table.rows, [&](Index row, std::string_view id) {
        if (const auto [at, exact] = linked_ids.find(id); exact) id = recipe.property_ids[at];
        id.remove_prefix(std::min(id.find_first_not_of('0'), id.size()));
        if (std::isfinite(prices[row])) keys[row].by_id = as_key(hashed(of_deed(row), id));
    });
    return keys;
}

}  // namespace hedonica
