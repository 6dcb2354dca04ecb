#include "hedonica/table/arrow.hpp"

#include <algorithm>

#include "hedonica/base/error.hpp"
#include "hedonica/table/arrow_field.hpp"

namespace hedonica {

namespace {

Column with_notation(Column column, const ArrowField& field) {
    // The position of a key's value among some words, or 0.
    const auto choice = [&](std::string_view key, std::initializer_list<std::string_view> words) {
        return (std::ranges::find(words, field.metadata_value(key)) - words.begin()) %
               std::ssize(words);
    };
    column.name = field.name;
    if (column.holds_text() && !field.metadata_value("hedonica.decimal").empty()) {
        column.decimal = static_cast<Decimal>(choice("hedonica.decimal", {".", ",", "unknown"}));
        column.decimal_stated = true;
        column.decimal_guessed = field.metadata_value("hedonica.decimal_guessed") == "true";
    }
    if (!field.metadata_value("hedonica.given_decimal").empty())
        column.given_decimal = static_cast<Decimal>(choice("hedonica.given_decimal", {".", ","}));
    column.order =
        static_cast<DateOrder>(choice("hedonica.date_format", {"unknown", "dmy", "mdy", "ymd"}));
    column.lenient = field.metadata_value("hedonica.unreadable") == "missing";
    column.strict = field.metadata_value("hedonica.unreadable") == "error";
    return column;
}

}  // namespace

std::vector<std::string> column_names(const ArrowSchema& schema) {
    std::vector<std::string> names;
    for (std::int64_t c = 0; c < schema.n_children; ++c) {
        const char* const name = schema.children[c]->name;
        if (name != nullptr && name != selection_name) names.emplace_back(name);
    }
    return names;
}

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
        const std::string field_name = field.name == nullptr ? "" : field.name;
        const auto borrow = [&] {
            return with_notation(ArrowField{schema, batch, field_name}.child(c),
                                 {field, *batch.children[c], field_name});
        };
        if (field_name == selection_name) table.selection = borrow();
        const auto name = std::ranges::find(names, field_name);
        if (name == names.end()) continue;
        if (table.columns[name - names.begin()])
            fail(Fault::data, "Two columns are named '", *name, "'. Rename one.");
        table.columns[name - names.begin()] = borrow();
    }
    return table;
}

}  // namespace hedonica
