#include "hedonica/base/keywords.hpp"

#include <algorithm>

#include "hedonica/base/error.hpp"
#include "hedonica/base/text.hpp"

namespace hedonica {

Keywords::Keywords(Json given) : given_(std::move(given)) {
    if (given_.kind() != Json::Kind::object)
        fail(Fault::option, R"(The options must be a JSON object, such as {"trees": true}.)");
}

const Json& Keywords::value(std::string_view keyword) {
    if (std::count(known_.begin(), known_.end(), keyword) == 0) known_.emplace_back(keyword);
    return given_[keyword];
}

bool Keywords::truth(std::string_view keyword) {
    const Json& given = value(keyword);
    if (given.kind() > Json::Kind::real) refuse(keyword, "Give true or false");
    return given.kind() == Json::Kind::real ? given.real() != 0 : given.whole() != 0;
}

std::int64_t Keywords::whole(std::string_view keyword, std::int64_t usual, std::int64_t least,
                             std::int64_t most) {
    const Json& given = value(keyword);
    if (given.is_null()) return usual;
    if (given.kind() > Json::Kind::whole || given.whole() < least || given.whole() > most)
        refuse(keyword, concat("Give a whole number from ", least, " to ", most));
    return given.whole();
}

std::string Keywords::column(std::string_view keyword) {
    if (has(keyword) && value(keyword).text().empty()) refuse(keyword, "Give the name of a column");
    return value(keyword).text();
}

std::vector<std::string> Keywords::columns(std::string_view keyword) {
    if (!has(keyword)) return {};
    if (value(keyword).kind() != Json::Kind::array) return {column(keyword)};
    std::vector<std::string> names;
    for (const Json& item : value(keyword).items()) {
        if (item.text().empty()) refuse(keyword, "Give the name of a column, or a list of names");
        names.push_back(item.text());
    }
    return names;
}

std::size_t Keywords::position(std::string_view keyword, std::span<const char* const> names) {
    if (!has(keyword)) return 0;
    const std::vector<std::string> choices(names.begin(), names.end());
    const auto at = std::find(choices.begin(), choices.end(), value(keyword).text());
    if (at == choices.end()) refuse(keyword, "Choose from " + join(choices, ", "));
    return at - choices.begin();
}

void Keywords::refuse(std::string_view keyword, std::string_view remedy) const {
    const Json& given = given_[keyword];
    fail(Fault::option, flag(keyword), " is ",
         given.kind() == Json::Kind::text ? in_quotes(given.text()) : given.dump(), ". ", remedy,
         ".");
}

void Keywords::refuse_unknown() const {
    for (const std::string& keyword : given_.keys()) {
        if (std::count(known_.begin(), known_.end(), keyword) > 0) continue;
        fail(Fault::option, "There is no option ", in_quotes(keyword), ". Choose from ",
             join(known_, ", "), ".");
    }
}

}  // namespace hedonica
