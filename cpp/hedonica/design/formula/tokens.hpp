#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace hedonica::syntax {

/// The advice that ends the message for any text that cannot be read.
inline constexpr std::string_view naming_advice =
    "For a space in a column's name, write an underscore. Put a name with other signs in "
    "`backticks`, and in a shell the whole formula in 'single quotes'.";

struct Token {
    enum class Kind : std::uint8_t { end, word, backticked, number, text, sign };

    Kind kind = Kind::end;
    /// Without any quotes. A number is in its shortest form, such as 1000.0 for 1e3.
    std::string text;
    double number = 0;
};

/// The words, numbers, texts and signs of a formula or a condition, to be read from left to right.
class Tokens {
public:
    /// `what` is how messages call the text, such as "the formula", and `advice` ends them.
    Tokens(std::string_view source, std::string_view what, std::string advice);

    [[nodiscard]] const Token& peek(std::size_t ahead = 0) const;
    Token next();
    /// Whether a token is this sign or unquoted word.
    [[nodiscard]] bool is_at(std::string_view text, std::size_t ahead = 0) const;
    /// Moves past it, if so.
    bool accept(std::string_view text);
    void expect(std::string_view text);

    /// Throws, naming the next token as the one that does not belong.
    [[noreturn]] void refuse_next() const;
    [[noreturn]] void refuse(std::string_view cause) const;

private:
    Token scan(std::string_view& rest) const;
    Token scan_quoted(std::string_view& rest) const;

    std::string subject_;
    std::string advice_;
    std::vector<Token> tokens_;
    std::size_t at_ = 0;
};

/// A column's name as a formula writes it: in backticks, unless it is one plain word.
std::string quoted_name(std::string_view name);

}  // namespace hedonica::syntax
