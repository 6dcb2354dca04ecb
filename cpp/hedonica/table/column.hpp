#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "hedonica/base/index.hpp"

namespace hedonica {

class TimeZone;

struct Missing {};

/// Days since 1 January 1970.
struct Day {
    std::int64_t count = 0;
};

/// How a column's text writes numbers and dates. Where that is unknown, a cell that could be read
/// in two ways is an error. With `likely_comma` such a cell has a decimal comma, and any other is
/// read in the one way that it can be.
enum class Decimal : std::uint8_t { point, comma, unknown, likely_comma };
enum class DateOrder : std::uint8_t { unknown, dmy, mdy, ymd };

/// A borrowed column in Arrow's memory layout.
struct Column {
    enum class Type : std::uint8_t {
        null,
        boolean,
        int8,
        uint8,
        int16,
        uint16,
        int32,
        uint32,
        int64,
        uint64,
        float16,
        float32,
        float64,
        text,
        large_text,
        text_view,
        fixed_text,   ///< of `width` bytes, padded with zeros
        fixed_point,  ///< an integer of `width` bytes, over ten to the `scale`
        uuid,
        days,
        ticks,
    };

    std::string name;
    Decimal decimal = Decimal::point;
    bool decimal_stated = false;   ///< whether the host has settled `decimal`
    bool decimal_guessed = false;  ///< whether it was settled by anything but the cells or the user
    Decimal given_decimal = Decimal::unknown;  ///< the user's, for cells that show none
    std::string unit;                          ///< the key of the one that its numbers may have
    DateOrder order = DateOrder::unknown;
    bool lenient = false;  ///< whether a cell that cannot be read counts as blank
    bool strict = false;   ///< whether the user has said that it does not
    Type type = Type::null;
    Index offset = 0;
    const std::uint8_t* validity = nullptr;
    const void* values = nullptr;
    const char* characters = nullptr;
    const void* const* viewed = nullptr;  ///< the buffers that text views point into
    int width = 0;
    int scale = 0;
    std::int64_t ticks_per_day = 1;
    std::shared_ptr<const TimeZone> zone;  ///< if ticks are in UTC, whose day they are read as
    /// An extension type that is not known, so that its numbers cannot be taken for dates.
    std::string unknown_type;
    /// If set, the integers in `values` are rows of this column.
    std::shared_ptr<const Column> dictionary;
    /// Whether the dictionary only picks rows of a plain column, and does not make it a category.
    bool picks_rows = false;
    /// What holds the cells, if they were made and not borrowed.
    std::shared_ptr<const void> owner;

    /// Columns that hold their own cells.
    static Column of(std::vector<std::int64_t> integers);
    static Column of(std::vector<double> numbers);
    static Column of(const std::vector<std::string>& cells);

    [[nodiscard]] bool is_categorical() const { return dictionary && !picks_rows; }

    /// The type of its cells, also where a dictionary holds them.
    [[nodiscard]] Type cell_type() const { return dictionary ? dictionary->type : type; }
    [[nodiscard]] bool holds_text() const {
        return cell_type() >= Type::text && cell_type() <= Type::fixed_text;
    }
    [[nodiscard]] bool holds_dates() const { return cell_type() >= Type::days; }

    /// Calls take(i, cell) for the rows begin + i, i < count. A cell is `Missing`, bool,
    /// int64_t, uint64_t, float, double, string_view or `Day`. Decimals come as text, which is
    /// exact.
    template <class Take>
    void visit(Index begin, Index count, const Take& take) const {
        if (!dictionary) return visit_values(begin, count, take);
        std::vector<Index> rows(count, -1);
        visit_values(begin, count, [&]<class Cell>(Index i, Cell cell) {
            if constexpr (std::is_integral_v<Cell>) rows[i] = static_cast<Index>(cell);
        });
        for (Index i = 0; i < count; ++i) {
            if (rows[i] < 0) {
                take(i, Missing{});
            } else {
                dictionary->visit_values(rows[i], 1, [&](Index, auto cell) { take(i, cell); });
            }
        }
    }

    static bool bit(const void* bits, Index at) {
        return ((static_cast<const std::uint8_t*>(bits)[at >> 3] >> (at & 7)) & 1) != 0;
    }

private:
    template <class Stored>
    [[nodiscard]] Stored stored(Index at) const {
        return static_cast<const Stored*>(values)[at];
    }
    template <class Offset>
    [[nodiscard]] std::string_view text_at(Index at) const {
        return {characters + stored<Offset>(at), characters + stored<Offset>(at + 1)};
    }
    [[nodiscard]] std::int64_t small_integer(Index at) const {
        switch (type) {
            case Type::int8: return stored<std::int8_t>(at);
            case Type::uint8: return stored<std::uint8_t>(at);
            case Type::int16: return stored<std::int16_t>(at);
            case Type::uint16: return stored<std::uint16_t>(at);
            case Type::uint32: return stored<std::uint32_t>(at);
            default: return stored<std::int32_t>(at);
        }
    }
    [[nodiscard]] float float_at(Index at) const;
    [[nodiscard]] Day day_at(Index at) const;
    /// Of the rarer kinds of text, which may be written into `spare`.
    [[nodiscard]] std::string_view spelled_at(Index at, std::string& spare) const;

    template <class Take>
    void visit_values(Index begin, Index count, const Take& take) const {
        const auto each = [&](const auto& read) {
            for (Index i = 0, at = offset + begin; i < count; ++i, ++at) {
                if (validity == nullptr || bit(validity, at)) {
                    take(i, read(at));
                } else {
                    take(i, Missing{});
                }
            }
        };
        switch (type) {
            case Type::null: return each([](Index) { return Missing{}; });
            case Type::boolean: return each([&](Index at) { return bit(values, at); });
            case Type::int64: return each([&](Index at) { return stored<std::int64_t>(at); });
            case Type::uint64: return each([&](Index at) { return stored<std::uint64_t>(at); });
            case Type::float16:
            case Type::float32: return each([&](Index at) { return float_at(at); });
            case Type::float64: return each([&](Index at) { return stored<double>(at); });
            case Type::text: return each([&](Index at) { return text_at<std::int32_t>(at); });
            case Type::large_text: return each([&](Index at) { return text_at<std::int64_t>(at); });
            case Type::text_view:
            case Type::fixed_text:
            case Type::fixed_point:
            case Type::uuid: {
                std::string spare;
                return each([&](Index at) { return spelled_at(at, spare); });
            }
            case Type::days:
            case Type::ticks: return each([&](Index at) { return day_at(at); });
            default: return each([&](Index at) { return small_integer(at); });
        }
    }
};

/// Columns of equal length. A recipe wants those that it names in its own order, with an empty
/// place for any that the caller lacks: see `arranged`.
struct Table {
    Index rows = 0;
    std::vector<std::optional<Column>> columns;
    /// True for the sales that a fit may use. Without it, all may be.
    std::optional<Column> selection{};
    /// Whether the host chose the columns' types. Those of a text file say nothing.
    bool typed = false;
};

}  // namespace hedonica
