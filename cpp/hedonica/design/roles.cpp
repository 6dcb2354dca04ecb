#include "hedonica/design/roles.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/text.hpp"

namespace hedonica {

namespace {

constexpr std::array<Choice<Period>, 3> period_choices{
    {{"month", Period::month}, {"quarter", Period::quarter}, {"year", Period::year}}};
constexpr std::array<Choice<Screening>, 2> doubtful_choices{
    {{"exclude", Screening::all}, {"keep", Screening::none}}};
constexpr std::array<Choice<bool>, 2> findings_choices{{{"stop", true}, {"warn", false}}};

/// Brackets and backticks protect what they hold, as in "log(a + 1), `b, c`".
std::vector<std::string_view> split_outside_brackets(std::string_view text, char separator) {
    std::vector<std::string_view> parts;
    std::size_t begin = 0;
    int depth = 0;
    bool quoted = false;
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (text[at] == '`') quoted = !quoted;
        if (quoted) continue;
        if (text[at] == '(' && text.find(')', at) != std::string_view::npos) ++depth;
        if (text[at] == ')' && depth > 0) --depth;
        if (text[at] != separator || depth > 0) continue;
        parts.push_back(trim_spaces(text.substr(begin, at - begin)));
        begin = at + 1;
    }
    parts.push_back(trim_spaces(text.substr(begin)));
    return parts;
}

std::vector<std::string> read_columns(Keywords& keywords, const char* keyword,
                                      FunctionRef<bool(const std::string&)> is_column) {
    const std::vector<std::string> names = keywords.columns(keyword);
    return names.size() == 1 && !is_column(names[0]) ? split_names(names[0]) : names;
}

std::vector<std::string> read_key(Keywords& keywords, const char* keyword,
                                  FunctionRef<bool(const std::string&)> is_column) {
    std::vector<std::string> names = read_columns(keywords, keyword, is_column);
    if (keywords.has(keyword) && names.empty())
        keywords.refuse(keyword, "Give the name of a column");
    return names;
}

Json name_or_null(std::string name) { return name.empty() ? Json() : Json(std::move(name)); }

}  // namespace

std::vector<std::string> split_names(std::string_view text) {
    std::vector<std::string_view> parts = split_outside_brackets(text, ',');
    if (parts.size() == 1) parts = split_outside_brackets(text, '+');
    std::vector<std::string> names;
    for (std::string_view name : parts) {
        if (name.starts_with('`') && name.find('`', 1) == name.size() - 1)
            name = name.substr(1, name.size() - 2);
        if (!name.empty()) names.emplace_back(name);
    }
    return names;
}

Roles Roles::read(Keywords& keywords, FunctionRef<bool(const std::string&)> is_column) {
    Roles roles;
    roles.parcel = read_key(keywords, "parcel", is_column);
    roles.date = read_key(keywords, "date", is_column);
    if (roles.date.size() > 3)
        fail(Fault::option, "--date takes at most three columns: the year, month and day.");
    roles.period = keywords.choice("period", period_choices);
    const bool degrees = keywords.has("lonlat");
    const bool metres = keywords.has("xy");
    if (degrees && metres) fail(Fault::option, "Give either --lonlat or --xy, not both.");
    if (degrees || metres) {
        const char* const keyword = degrees ? "lonlat" : "xy";
        roles.coordinates = degrees ? Coordinates::degrees : Coordinates::metres;
        roles.place = read_key(keywords, keyword, is_column);
        if (roles.place.size() > 2 || (roles.place.size() == 2 && roles.place[0] == roles.place[1]))
            keywords.refuse(keyword, "Name two different columns, or one that holds both");
    }
    roles.weights = keywords.column("weights");
    roles.sale_id = keywords.column("sale_id");
    roles.share = keywords.column("share");
    roles.screening = keywords.choice("doubtful", doubtful_choices);
    roles.stops_at_findings =
        keywords.choice("findings", findings_choices) && roles.screening != Screening::none;
    return roles;
}

Json Roles::to_json() const {
    return Json::object({{"parcel", name_or_null(parcel_name())},
                         {"date", name_or_null(date_name())},
                         {"period", name_of(period_choices, period)},
                         {"lonlat", coordinates == Coordinates::degrees ? place : Json()},
                         {"xy", coordinates == Coordinates::metres ? place : Json()},
                         {"weights", name_or_null(weights)},
                         {"sale_id", name_or_null(sale_id)},
                         {"share", name_or_null(share)},
                         {"doubtful", name_of(doubtful_choices, screening)},
                         {"findings", name_of(findings_choices, stops_at_findings)}});
}

std::string Roles::parcel_name() const { return join(parcel, ","); }

std::string Roles::date_name() const { return join(date, ","); }

std::vector<std::string> Roles::columns() const {
    std::vector<std::string> names;
    for (const auto& more : {parcel, date, place, {weights, sale_id, share}})
        add_names(names, more);
    return names;
}

}  // namespace hedonica
