#include "hedonica/markets/rows.hpp"

#include <charconv>

namespace hedonica::markets {

namespace {

Index table_row(Index row, std::span<const int> rows) {
    return row >= 1 && row <= std::ssize(rows) ? rows[row - 1] + 1 : row;
}

Json renumbered(const Json& value, std::string_view key, std::span<const int> rows) {
    if (value.kind() == Json::Kind::text && (key == "warnings" || key == "message"))
        return with_table_rows(value.text(), rows);
    if (value.kind() == Json::Kind::whole && (key == "row" || key == "rows"))
        return table_row(value.whole(), rows);
    if (value.items().empty()) return value;
    const bool is_list = value.kind() == Json::Kind::array;
    Json changed = is_list ? Json::array() : Json::object();
    for (std::size_t i = 0; i < value.items().size(); ++i) {
        if (is_list) {
            changed.push(renumbered(value.items()[i], key, rows));
        } else {
            changed.set(value.keys()[i], renumbered(value.items()[i], value.keys()[i], rows));
        }
    }
    return changed;
}

}  // namespace

std::string with_table_rows(std::string_view message, std::span<const int> rows) {
    constexpr std::string_view word = " row ";
    std::string changed;
    for (std::size_t at = 0; (at = message.find(word)) != std::string_view::npos;) {
        changed += message.substr(0, at + word.size());
        message.remove_prefix(at + word.size());
        Index row = 0;
        const auto [end, fault] =
            std::from_chars(message.data(), message.data() + message.size(), row);
        if (fault != std::errc()) continue;
        changed += std::to_string(table_row(row, rows));
        message.remove_prefix(end - message.data());
    }
    return changed += message;
}

void use_table_rows(Model& model, std::span<const int> rows) {
    model.record = renumbered(Json::parse(model.record), "", rows).dump();
    for (Finding& finding : model.recipe.findings)
        finding.message = with_table_rows(finding.message, rows);
    for (int& row : model.kept_sales.rows) row = rows[row];
    for (NamedArray& array : model.arrays) {
        if (array.name != "row") continue;
        for (double& row : array.values)
            row = static_cast<double>(table_row(static_cast<Index>(row), rows));
    }
}

}  // namespace hedonica::markets
