#include "hedonica/design/formula/tokens.hpp"

#include <algorithm>
#include <array>
#include <charconv>

#include "hedonica/base/error.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/table/decimal.hpp"

namespace hedonica::syntax {

namespace {

constexpr std::size_t most_characters = 20'000;
constexpr int most_brackets = 30;

bool is_ascii_digit(char32_t c) { return c >= '0' && c <= '9'; }

bool is_blank(char32_t c) {
    return c == ' ' || (c >= '\t' && c <= '\r') || c == 0xA0 || (c >= 0x2000 && c <= 0x200A) ||
           c == 0x202F || c == 0x3000;
}

/// Any character outside ASCII may be part of a name.
bool is_in_word(char32_t c) {
    return c == '_' || c == '.' || is_ascii_digit(c) ||
           ((c | 0x20U) >= 'a' && (c | 0x20U) <= 'z') || (c >= 0x80 && !is_blank(c));
}

/// The blocks of Unicode that hold signs and punctuation, such as ², € and ㎡.
bool is_symbol(char32_t c) {
    constexpr std::array<std::array<char32_t, 2>, 12> blocks{{{0x80, 0xA9},
                                                              {0xAB, 0xB4},
                                                              {0xB6, 0xB9},
                                                              {0xBB, 0xBF},
                                                              {0xD7, 0xD7},
                                                              {0xF7, 0xF7},
                                                              {0x2000, 0x2BFF},
                                                              {0x3000, 0x3004},
                                                              {0x3008, 0x3020},
                                                              {0x3200, 0x33FF},
                                                              {0xFF00, 0xFF0F},
                                                              {0x1F000, 0x1FFFF}}};
    return std::ranges::any_of(blocks, [&](auto ends) { return c >= ends[0] && c <= ends[1]; });
}

/// Removes and returns the characters at the start of `rest` that pass a test.
std::string_view take_while(std::string_view& rest, bool (*test)(char32_t)) {
    const std::string_view whole = rest;
    for (std::string_view after = rest; !after.empty() && test(take_character(after));)
        rest = after;
    return whole.substr(0, whole.size() - rest.size());
}

/// A number if the word is one, and otherwise a name, such as 2nd_floor.
Token word_or_number(std::string word) {
    std::string digits = word;
    std::erase(digits, '_');
    double number = 0;
    if ((!is_ascii_digit(word[0]) && word[0] != '.') || !parse_decimal(digits, number))
        return {Token::Kind::word, std::move(word)};
    const bool whole = digits.find_first_not_of("0123456789") == std::string::npos;
    return {Token::Kind::number, whole ? digits : real_text(number), number};
}

/// The character that a backslash and what follows it stand for.
char32_t take_escape(std::string_view& rest) {
    const std::size_t simple = std::string_view("\\'\"nrt").find(rest.empty() ? '?' : rest[0]);
    const std::size_t digits = rest.starts_with('u') ? 4 : rest.starts_with('x') ? 2 : 0;
    if (simple != std::string_view::npos) {
        rest.remove_prefix(1);
        return "\\'\"\n\r\t"[simple];
    }
    unsigned code = 0;
    if (digits == 0 || rest.size() <= digits) return '\\';
    const char* const end = rest.data() + 1 + digits;
    if (std::from_chars(rest.data() + 1, end, code, 16).ptr != end) return '\\';
    rest.remove_prefix(1 + digits);
    return code;
}

}  // namespace

Tokens::Tokens(std::string_view source, std::string_view what, std::string advice)
    : advice_(std::move(advice)) {
    const auto length = std::ranges::count_if(source, [](char c) { return (c & 0xC0) != 0x80; });
    if (length > std::int64_t{most_characters} || source.size() > 4 * most_characters) {
        fail(Fault::formula, "The formula has ", with_commas(length),
             " characters, and the limit is ", with_commas(most_characters),
             ". Use a category for many dummies.");
    }
    subject_ = concat(what, " ", in_quotes(source));
    int depth = 0;
    for (take_while(source, is_blank); !source.empty(); take_while(source, is_blank)) {
        const Token& token = tokens_.emplace_back(scan(source));
        if (token.kind != Token::Kind::sign) continue;
        depth += token.text.find_first_of("([{") == 0 ? 1 : 0;
        depth -= token.text.find_first_of(")]}") == 0 ? 1 : 0;
        if (depth > most_brackets) {
            fail(Fault::formula, "The formula is nested too deeply: the limit is ", most_brackets,
                 " brackets. Simplify it.");
        }
    }
    tokens_.emplace_back();
}

Token Tokens::scan(std::string_view& rest) const {
    if (rest.find_first_of("`'\"") == 0) return scan_quoted(rest);
    std::string word(take_while(rest, is_in_word));
    if (word.empty()) {
        std::size_t length = rest.starts_with("%in%") ? 4 : 1;
        for (const char* const pair : {"**", "<=", ">=", "==", "!=", "//"})
            length = rest.starts_with(pair) ? 2 : length;
        word = rest.substr(0, length);
        rest.remove_prefix(length);
        return {Token::Kind::sign, word};
    }
    // The sign of an exponent, as in 1e-3, belongs to the number.
    if ((word.back() | 0x20) == 'e' && rest.size() > 1 && (rest[0] == '-' || rest[0] == '+')) {
        std::string_view after = rest.substr(1);
        Token token =
            word_or_number(concat(word, rest.substr(0, 1), take_while(after, is_in_word)));
        if (token.kind == Token::Kind::number) return rest = after, token;
    }
    return word_or_number(std::move(word));
}

Token Tokens::scan_quoted(std::string_view& rest) const {
    const char mark = rest[0];
    Token token{mark == '`' ? Token::Kind::backticked : Token::Kind::text, {}};
    for (rest.remove_prefix(1); !rest.starts_with(mark);) {
        if (rest.empty()) refuse(concat("a ", std::string(1, mark), " is not closed"));
        const char32_t c = take_character(rest);
        append_character(c == '\\' && mark != '`' ? take_escape(rest) : c, token.text);
    }
    rest.remove_prefix(1);
    if (mark == '`' && token.text.empty()) refuse("a name in backticks is empty");
    return token;
}

const Token& Tokens::peek(std::size_t ahead) const {
    return tokens_[std::min(at_ + ahead, tokens_.size() - 1)];
}

Token Tokens::next() {
    Token token = peek();
    ++at_;
    return token;
}

bool Tokens::is_at(std::string_view text, std::size_t ahead) const {
    const Token& token = peek(ahead);
    return (token.kind == Token::Kind::sign || token.kind == Token::Kind::word) &&
           token.text == text;
}

bool Tokens::accept(std::string_view text) {
    const bool there = is_at(text);
    if (there) ++at_;
    return there;
}

void Tokens::expect(std::string_view text) {
    if (!accept(text)) refuse_next();
}

void Tokens::refuse_next() const {
    refuse(peek().kind == Token::Kind::end ? "it ends too soon"
                                           : in_quotes(peek().text) + " is out of place");
}

void Tokens::refuse(std::string_view cause) const {
    fail(Fault::formula, "Cannot read ", subject_, ": ", cause, ". ", advice_);
}

std::string quoted_name(std::string_view name) {
    constexpr std::array<std::string_view, 6> reserved{"and", "or", "not", "in", "True", "False"};
    std::string_view rest = name;
    take_while(rest, [](char32_t c) { return is_in_word(c) && c != '.' && !is_symbol(c); });
    const bool plain = !name.empty() && rest.empty() && !is_ascii_digit(name[0]) &&
                       std::ranges::count(reserved, name) == 0;
    return plain ? std::string(name) : concat("`", name, "`");
}

}  // namespace hedonica::syntax
