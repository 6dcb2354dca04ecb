#include "hedonica/table/arrow_field.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

#include "hedonica/base/error.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/table/scan.hpp"
#include "hedonica/table/time_zone.hpp"

namespace hedonica {

namespace {

struct Format {
    std::string_view code;
    Column::Type type;
    std::int64_t ticks_per_day = 1;
};

std::optional<Format> format_of(std::string_view code) {
    using enum Column::Type;
    constexpr std::int64_t seconds = 86'400;
    constexpr std::array<Format, 27> formats{{
        {"n", null},
        {"b", boolean},
        {"c", int8},
        {"C", uint8},
        {"s", int16},
        {"S", uint16},
        {"i", int32},
        {"I", uint32},
        {"l", int64},
        {"L", uint64},
        {"e", float16},
        {"f", float32},
        {"g", float64},
        {"d", fixed_point},
        {"u", text},
        {"U", large_text},
        {"vu", text_view},
        // Impala and old versions of Hive store text as bytes.
        {"z", text},
        {"Z", large_text},
        {"vz", text_view},
        {"w", fixed_text},
        {"tdD", days},
        {"tdm", ticks, seconds * 1'000},
        {"tss", ticks, seconds},
        {"tsm", ticks, seconds * 1'000},
        {"tsu", ticks, seconds * 1'000'000},
        {"tsn", ticks, seconds * 1'000'000'000},
    }};
    const auto* const match = std::ranges::find(formats, code, &Format::code);
    return match == formats.end() ? std::nullopt : std::optional(*match);
}

/// What follows a format's colon: a width, a time zone, or a decimal's digits, scale and bits.
void read_parameters(std::string_view text, const ArrowField& field, Column& column) {
    if (column.type == Column::Type::text_view) {
        column.width = 16;
        column.viewed = field.array.buffers + 2;
    } else if (column.type == Column::Type::fixed_text) {
        column.width = take_digits(text, 9).value;
    } else if (column.type == Column::Type::fixed_point) {
        take_digits(text, 3);
        take_one_of(text, ",");
        const int sign = take_one_of(text, "-") ? -1 : 1;
        column.scale = sign * take_digits(text, 3).value;
        column.width = take_one_of(text, ",") ? take_digits(text, 3).value / 8 : 16;
        if (column.width < 4 || column.width > 32) field.refuse(field.schema.format);
    } else if (column.type == Column::Type::ticks && !text.empty()) {
        auto zone = TimeZone::named(text);
        if (!zone) {
            fail(Fault::data, "Column '", field.name, "' is in the time zone '", text,
                 "', which this machine does not know. Convert it to dates, or set TZDIR to a "
                 "folder of the IANA zones.");
        }
        column.zone = std::make_shared<TimeZone>(*std::move(zone));
    }
}

/// The index of each row's run, in a run-end encoded array.
Column runs_of(const ArrowField& field) {
    const ArrowField ends{*field.schema.children[0], *field.array.children[0], field.name};
    std::vector<double> end(ends.array.length);
    read_numbers(ends.storage(), 0, end);
    std::vector<std::int64_t> runs(field.array.length);
    for (Index i = 0, run = 0; i < std::ssize(runs); ++i) {
        while (end[run] <= static_cast<double>(field.array.offset + i)) ++run;
        runs[i] = run;
    }
    return Column::of(std::move(runs));
}

/// Makes a dictionary column from integer codes and the values that they index.
Column with_dictionary(Column codes, const ArrowField& values) {
    codes.dictionary = std::make_shared<Column>(values.column());
    if (codes.dictionary->dictionary) values.refuse("dictionary of dictionaries");
    codes.unknown_type = codes.dictionary->unknown_type;
    return codes;
}

}  // namespace

void ArrowField::refuse(std::string_view type) const {
    fail(Fault::data, "Column '", name, "' has the Arrow type '", type,
         "', which holds no plain values. Convert it to numbers, text or dates.");
}

std::string_view ArrowField::metadata_value(std::string_view key) const {
    const char* at = schema.metadata;
    const auto next_size = [&] {
        std::int32_t size = 0;
        std::memcpy(&size, std::exchange(at, at + sizeof size), sizeof size);
        return size;
    };
    const auto next_text = [&] {
        const std::int32_t size = next_size();
        return std::string_view(std::exchange(at, at + size), size);
    };
    for (int pairs = at == nullptr ? 0 : next_size(); pairs > 0; --pairs) {
        const bool wanted = next_text() == key;
        if (const std::string_view value = next_text(); wanted) return value;
    }
    return {};
}

Column ArrowField::storage() const {
    std::string_view rest = schema.format;
    if (rest == "+r")
        return with_dictionary(runs_of(*this), {*schema.children[1], *array.children[1], name});
    const std::optional<Format> format = format_of(rest.substr(0, rest.find(':')));
    if (!format) refuse(rest);
    Column column;
    column.type = format->type;
    column.ticks_per_day = format->ticks_per_day;
    column.offset = array.offset;
    if (column.type == Column::Type::null) return column;
    rest.remove_prefix(format->code.size());
    take_one_of(rest, ":");
    read_parameters(rest, *this, column);
    if (array.null_count != 0) column.validity = static_cast<const std::uint8_t*>(array.buffers[0]);
    column.values = array.buffers[1];
    if (array.n_buffers > 2) column.characters = static_cast<const char*>(array.buffers[2]);
    if (schema.dictionary == nullptr) return column;
    return with_dictionary(std::move(column), {*schema.dictionary, *array.dictionary, name});
}

Column ArrowField::child(Index at) const {
    if (at >= array.n_children) refuse(schema.format);
    Column column = ArrowField{*schema.children[at], *array.children[at], name}.column();
    column.offset += array.offset;
    const auto* const present = static_cast<const std::uint8_t*>(array.buffers[0]);
    if (array.null_count == 0 || present == nullptr) return column;
    const auto storage_with_mask = std::make_shared<std::pair<std::vector<std::uint8_t>, Column>>(
        std::vector<std::uint8_t>((column.offset + array.length) / 8 + 1), column);
    for (Index i = 0, child_row = column.offset; i < array.length; ++i, ++child_row) {
        if (Column::bit(present, array.offset + i) &&
            (column.validity == nullptr || Column::bit(column.validity, child_row)))
            storage_with_mask->first[child_row / 8] |= 1U << (child_row % 8);
    }
    column.validity = storage_with_mask->first.data();
    column.owner = storage_with_mask;
    return column;
}

}  // namespace hedonica
