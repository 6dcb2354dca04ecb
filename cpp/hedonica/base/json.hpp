#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace hedonica {

/// A JSON value, for a fit's options and its record. An object keeps its keys in order.
/// No JSON library is used, as it would be one more thing to install for every build from source.
class Json {
public:
    enum class Kind : std::uint8_t { null, boolean, whole, real, text, array, object };
    struct Member;

    // NOLINTBEGIN(google-explicit-constructor)
    Json();
    Json(bool truth);
    Json(std::int64_t number);
    Json(std::integral auto number) : Json(static_cast<std::int64_t>(number)) {}
    Json(double number);  ///< null unless it is finite
    Json(const char* text);
    Json(std::string text);
    template <class Value>
    Json(const std::optional<Value>& value) : Json(value ? Json(*value) : Json()) {}
    template <class Item>
    Json(const std::vector<Item>& items) : Json(array()) {
        for (const Item& item : items) push(item);
    }
    // NOLINTEND(google-explicit-constructor)

    // Out of line, as a record makes hundreds of temporaries and each would be compiled in place.
    Json(const Json& other);
    Json(Json&& other) noexcept;
    Json& operator=(const Json& other);
    Json& operator=(Json&& other) noexcept;
    ~Json();

    static Json array();
    static Json object(std::initializer_list<Member> members = {});

    /// Throws an option error that names the position of the first fault.
    static Json parse(std::string_view text);
    [[nodiscard]] std::string dump() const;

    [[nodiscard]] Kind kind() const { return kind_; }
    [[nodiscard]] bool is_null() const { return kind_ == Kind::null; }
    /// Of a boolean or a whole number.
    [[nodiscard]] std::int64_t whole() const { return whole_; }
    /// Of any number, and otherwise NaN.
    [[nodiscard]] double real() const;
    [[nodiscard]] const std::string& text() const { return text_; }
    /// An array's items, or an object's values.
    [[nodiscard]] const std::vector<Json>& items() const { return items_; }
    [[nodiscard]] const std::vector<std::string>& keys() const { return keys_; }

    /// An object's value, which is null if it lacks the key.
    [[nodiscard]] const Json& operator[](std::string_view key) const;
    void set(std::string_view key, Json value);
    /// Sets each of another object's members.
    void update(const Json& other);
    void push(Json item);

private:
    void write(std::string& out) const;

    Kind kind_ = Kind::null;
    std::int64_t whole_ = 0;
    double real_ = 0;
    std::string text_;
    std::vector<std::string> keys_;
    std::vector<Json> items_;
};

struct Json::Member {
    std::string_view key;
    Json value;
};

}  // namespace hedonica
