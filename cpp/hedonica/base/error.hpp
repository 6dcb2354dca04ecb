#pragma once

#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <stdexcept>
#include <string>
#include <string_view>

namespace hedonica {

/// What went wrong, in the terms a caller can act on.
enum class Fault : std::uint8_t {
    data,
    formula,
    option,
    model_file,
    unreadable,
    unwritable,
    numerical,
    cancelled,
    infeasible,
    not_convex
};

/// Every failure of the library. The message is for the user and includes the remedy.
class Error : public std::runtime_error {
public:
    Error(Fault fault, const std::string& message) : std::runtime_error(message), fault_(fault) {}
    [[nodiscard]] Fault fault() const { return fault_; }

private:
    Fault fault_;
};

/// Text or a number, as part of a message. Messages are joined in one place, since a stream written
/// out at each of some hundred calls is slow to compile.
class MessagePart {
public:
    // NOLINTBEGIN(google-explicit-constructor)
    MessagePart(const char* text) : text_(text) {}
    MessagePart(const std::string& text) : text_(text) {}
    MessagePart(std::string_view text) : text_(text) {}
    MessagePart(std::integral auto number) : kind_(Kind::whole), whole_(number) {}
    MessagePart(double number) : kind_(Kind::real), real_(number) {}
    // NOLINTEND(google-explicit-constructor)

    static std::string join(std::initializer_list<MessagePart> pieces);
    [[noreturn]] static void fail(Fault fault, std::initializer_list<MessagePart> pieces);

private:
    enum class Kind : std::uint8_t { text, whole, real };

    Kind kind_ = Kind::text;
    std::string_view text_;
    std::int64_t whole_ = 0;
    double real_ = 0;
};

template <class... Parts>
std::string concat(const Parts&... parts) {
    return MessagePart::join({parts...});
}

template <class... Parts>
[[noreturn]] void fail(Fault fault, const Parts&... parts) {
    MessagePart::fail(fault, {parts...});
}

/// "1 sale", "12 sales".
std::string counted(std::int64_t count, std::string_view noun);

}  // namespace hedonica
