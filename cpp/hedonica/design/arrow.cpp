#include "hedonica/design/arrow.hpp"

#include <algorithm>
#include <array>

#include <cstring>
#include <utility>
#include "hedonica/base/error.hpp"

namespace hedonica {

namespace {

struct Format {
    std::string_view code;
    Column::Type type;
    std::int64_t ticks_per_day = 1;
};

using enum Column::Type;
constexpr std::int64_t seconds = 86'400;
constexpr std::array<Format, 20> formats{{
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
    {"f", float32},
    {"g", float64},
    {"u", text},
    {"U", large_text},
    {"tdD", days},
    {"tdm", ticks, seconds * 1'000},
    {"tss", ticks, seconds},
    {"tsm", ticks, seconds * 1'000},
    {"tsu", ticks, seconds * 1'000'000},
    {"tsn", ticks, seconds * 1'000'000'000},
}};

/// The position among `words` of a key's value in a field's metadata, or 0.
int setting(const ArrowSchema& field, std::string_view key,
            std::initializer_list<std::string_view> words) {
    const char* at = field.metadata;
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
        const auto* const word = std::ranges::find(words, next_text());
        if (wanted && word != words.end()) return static_cast<int>(word - words.begin());
    }
    return 0;
}

Column borrow_column(const ArrowSchema& schema, const ArrowArray& array, const std::string& name) {
    std::string_view code = schema.format;
    code = code.substr(0, code.find(':'));
    const auto* const format = std::ranges::find(formats, code, &Format::code);
    if (format == formats.end()) {
        fail(Fault::data, "Column '", name, "' has the Arrow type '", schema.format,
             "', which holds no plain values. Convert it to numbers, text or dates.");
    }
    Column column;
    column.name = name;
    column.decimal =
        static_cast<Decimal>(setting(schema, "hedonica.decimal", {".", ",", "unknown"}));
    column.order = static_cast<DateOrder>(
        setting(schema, "hedonica.date_format", {"unknown", "dmy", "mdy", "ymd"}));
    column.lenient = setting(schema, "hedonica.unreadable", {"error", "missing"}) == 1;
    column.type = format->type;
    column.ticks_per_day = format->ticks_per_day;
    column.offset = array.offset;
    if (column.type == null) return column;
    if (array.null_count != 0) column.validity = static_cast<const std::uint8_t*>(array.buffers[0]);
    column.values = array.buffers[1];
    if (array.n_buffers > 2) column.characters = static_cast<const char*>(array.buffers[2]);
    if (schema.dictionary != nullptr) {
        column.dictionary =
            std::make_shared<Column>(borrow_column(*schema.dictionary, *array.dictionary, name));
    }
    return column;
}

}  // namespace

Table borrow_table(const ArrowSchema& schema, const ArrowArray& batch,
                   std::span<const std::string> names) {
    if (schema.release == nullptr || batch.release == nullptr ||
        std::string_view(schema.format) != "+s" || schema.n_children != batch.n_children ||
        batch.length < 0)
        fail(Fault::data,
             "Expected a record batch that has not been released, with its own schema.");
    Table table{batch.length, std::vector<std::optional<Column>>(names.size())};
    for (std::int64_t c = 0; c < schema.n_children; ++c) {
        const ArrowSchema& field = *schema.children[c];
        const std::string own = field.name == nullptr ? "" : field.name;
        if (own == selection_name)
            table.selection.emplace(borrow_column(field, *batch.children[c], own)).offset +=
                batch.offset;
        const auto name = std::ranges::find(names, own);
        if (name == names.end()) continue;
        if (table.columns[name - names.begin()])
            fail(Fault::data, "Two columns are named '", *name, "'. Rename one.");
        Column column = borrow_column(field, *batch.children[c], *name);
        column.offset += batch.offset;
        table.columns[name - names.begin()] = std::move(column);
    }
    return table;
}

}  // namespace hedonica
