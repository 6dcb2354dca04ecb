#include "hedonica/base/json.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <locale>
#include <sstream>

#include "hedonica/base/error.hpp"
#include "hedonica/base/index.hpp"
#include "hedonica/base/text.hpp"

namespace hedonica {

namespace {

constexpr std::string_view escape_letters = "\"\\/bfnrt";
constexpr std::string_view escaped_characters = "\"\\/\b\f\n\r\t";

void write_json_text(std::string_view text, std::string& out) {
    constexpr std::string_view hex = "0123456789abcdef";
    out += '"';
    while (!text.empty()) {
        const char32_t c = take_character(text);
        if (c == '"' || c == '\\') out += '\\';
        if (c >= 0x20) {
            append_character(c >= raw_bytes ? 0xFFFD : c, out);
        } else {
            out += concat("\\u00", hex.substr(c / 16, 1), hex.substr(c % 16, 1));
        }
    }
    out += '"';
}

class JsonParser {
public:
    explicit JsonParser(std::string_view text) : size_(text.size()), rest_(text) {}

    Json document() {
        Json whole = value(0);
        skip_spaces();
        if (!rest_.empty()) refuse();
        return whole;
    }

private:
    [[noreturn]] void refuse() const {
        fail(Fault::option, "The options are not valid JSON, at byte ", size_ - rest_.size() + 1,
             R"(. Write them like {"date": "sale_date", "trees": true}.)");
    }

    void skip_spaces() {
        rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r\n"), rest_.size()));
    }

    bool accept(std::string_view word) {
        skip_spaces();
        const bool there = rest_.starts_with(word);
        if (there) rest_.remove_prefix(word.size());
        return there;
    }

    void expect(std::string_view word) {
        if (!accept(word)) refuse();
    }

    Json value(int depth) {
        constexpr int most_depth = 30;
        if (depth > most_depth) refuse();
        if (accept("null")) return {};
        if (accept("true")) return true;
        if (accept("false")) return false;
        if (accept("\"")) return text();
        const bool is_object = accept("{");
        if (!is_object && !accept("[")) return number();
        Json container = is_object ? Json::object() : Json::array();
        const std::string_view close = is_object ? "}" : "]";
        if (accept(close)) return container;
        do {
            if (is_object) {
                expect("\"");
                const std::string key = text();
                expect(":");
                container.set(key, value(depth + 1));
            } else {
                container.push(value(depth + 1));
            }
        } while (accept(","));
        expect(close);
        return container;
    }

    Json number() {
        const std::string_view digits = rest_.substr(0, rest_.find_first_not_of("+-.0123456789eE"));
        std::int64_t whole = 0;
        const auto read = std::from_chars(digits.data(), digits.data() + digits.size(), whole);
        const bool is_whole = read.ec == std::errc() && read.ptr == digits.data() + digits.size();
        double real = 0;
        std::istringstream stream{std::string(digits)};
        stream.imbue(std::locale::classic());
        if (!(stream >> real) || !stream.eof()) refuse();
        rest_.remove_prefix(digits.size());
        return is_whole ? Json(whole) : Json(real);
    }

    /// The four digits after \u.
    char32_t code_unit() {
        unsigned unit = 0;
        const std::string_view digits = rest_.substr(0, 4);
        const char* const end = digits.data() + digits.size();
        if (digits.size() < 4 || std::from_chars(&digits.front(), end, unit, 16).ptr != end)
            refuse();
        rest_.remove_prefix(4);
        return unit;
    }

    /// What follows a backslash.
    char32_t escape() {
        const char letter = rest_.empty() ? '?' : rest_.front();
        const std::size_t at = escape_letters.find(letter);
        if (at == std::string_view::npos && letter != 'u') refuse();
        rest_.remove_prefix(1);
        if (letter != 'u') return escaped_characters[at];
        const char32_t high = code_unit();
        if (high >> 11 != 0x1B) return high;
        if (high >= 0xDC00 || !rest_.starts_with("\\u")) refuse();
        rest_.remove_prefix(2);
        const char32_t low = code_unit();
        if (low >> 10 != 0x37) refuse();
        return 0x10000 + ((high & 0x3FF) << 10 | (low & 0x3FF));
    }

    /// After the opening quote.
    std::string text() {
        std::string content;
        while (!rest_.starts_with('"')) {
            if (rest_.empty()) refuse();
            const char32_t c = take_character(rest_);
            append_character(c == '\\' ? escape() : c, content);
        }
        rest_.remove_prefix(1);
        return content;
    }

    std::size_t size_;
    std::string_view rest_;
};

}  // namespace

Json::Json() = default;
Json::Json(bool truth) : kind_(Kind::boolean), whole_(truth ? 1 : 0) {}
Json::Json(std::int64_t number) : kind_(Kind::whole), whole_(number) {}
Json::Json(double number) : kind_(std::isfinite(number) ? Kind::real : Kind::null), real_(number) {}
Json::Json(const char* text) : kind_(Kind::text), text_(text) {}
Json::Json(std::string text) : kind_(Kind::text), text_(std::move(text)) {}
Json::Json(const Json& other) = default;
Json::Json(Json&& other) noexcept = default;
Json& Json::operator=(const Json& other) = default;
Json& Json::operator=(Json&& other) noexcept = default;
Json::~Json() = default;

Json Json::array() {
    Json empty;
    empty.kind_ = Kind::array;
    return empty;
}

Json Json::object(std::initializer_list<Member> members) {
    Json result;
    result.kind_ = Kind::object;
    for (const auto& [key, value] : members) result.set(key, value);
    return result;
}

Json Json::parse(std::string_view text) { return JsonParser(text).document(); }

double Json::real() const {
    return kind_ == Kind::whole  ? static_cast<double>(whole_)
           : kind_ == Kind::real ? real_
                                 : not_a_number;
}

const Json& Json::operator[](std::string_view key) const {
    static const Json null;
    const auto at = std::find(keys_.begin(), keys_.end(), key);
    return at == keys_.end() ? null : items_[at - keys_.begin()];
}

void Json::set(std::string_view key, Json value) {
    const auto at = std::find(keys_.begin(), keys_.end(), key) - keys_.begin();
    if (at == std::ssize(keys_)) {
        keys_.emplace_back(key);
        items_.emplace_back();
    }
    items_[at] = std::move(value);
}

void Json::update(const Json& other) {
    for (std::size_t i = 0; i < other.keys_.size(); ++i) set(other.keys_[i], other.items_[i]);
}

void Json::push(Json item) { items_.push_back(std::move(item)); }

std::string Json::dump() const {
    std::string out;
    write(out);
    return out;
}

void Json::write(std::string& out) const {
    switch (kind_) {
        case Kind::null: out += "null"; return;
        case Kind::boolean: out += whole_ != 0 ? "true" : "false"; return;
        case Kind::whole: out += std::to_string(whole_); return;
        case Kind::real: out += real_text(real_); return;
        case Kind::text: write_json_text(text_, out); return;
        default: break;
    }
    out += kind_ == Kind::object ? '{' : '[';
    for (std::size_t i = 0; i < items_.size(); ++i) {
        if (i > 0) out += ", ";
        if (kind_ == Kind::object) {
            write_json_text(keys_[i], out);
            out += ": ";
        }
        items_[i].write(out);
    }
    out += kind_ == Kind::object ? '}' : ']';
}

}  // namespace hedonica
