#include "hedonica/table/quotes.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "hedonica/table/cells.hpp"

namespace hedonica {

namespace {

constexpr std::size_t nowhere = std::string_view::npos;
/// A quote that is still open after so many bytes is a stray.
constexpr std::size_t longest_row = 1 << 22;

bool is_line_end(char c) { return c == '\n' || c == '\r'; }

/// One way to read the quotes of a row.
enum class Quoting : std::uint8_t {
    doubled,
    backslash,
    one_line,  ///< doubled, and a quote that does not close well on its line is text
};

struct TextRow {
    std::size_t start = 0;
    std::size_t end = 0;
    std::vector<std::string_view> cells{};
    std::vector<bool> quoted{};
    bool open = false;   ///< a quote never closes
    bool early = false;  ///< one closes before its cell ends
};

class Mender {
public:
    Mender(std::string_view text, const Dialect& dialect, bool last)
        : text_(last ? text : text.substr(0, text.find_last_of("\r\n") + 1)),
          dialect_(dialect),
          last_(last) {}

    Mended run() && {
        for (std::size_t at = next_odd_quote(0); at != nowhere; at = next_odd_quote(at)) {
            const std::size_t start = text_.find_last_of("\r\n", at) + 1;
            at = settle(start);
            if (at == nowhere) text_ = text_.substr(0, start);
        }
        found_.used = std::ssize(text_);
        if (found_.text) found_.text->append(text_.substr(copied_));
        return std::move(found_);
    }

private:
    [[nodiscard]] bool ends_cell(std::size_t at) const {
        return at >= text_.size() || text_[at] == dialect_.delimiter || is_line_end(text_[at]);
    }

    /// The quote that closes the one at `at`, or where the search ended.
    template <Quoting quoting>
    [[nodiscard]] std::size_t closing(std::size_t at) const {
        for (++at; at < text_.size(); ++at) {
            const char c = text_[at];
            if (quoting == Quoting::one_line && is_line_end(c)) break;
            if (c != '"' && (quoting != Quoting::backslash || c != '\\')) continue;
            const char next = at + 1 < text_.size() ? text_[at + 1] : ' ';
            if (next == '"' || next == c) {
                ++at;
            } else if (c == '"') {
                break;
            }
        }
        return at;
    }

    [[nodiscard]] bool is_quote(std::size_t at) const {
        return at < text_.size() && text_[at] == '"';
    }

    /// From the start of a line, passes over those whose every quote opens a cell, closes it or is
    /// doubled. It takes eight bytes at a time, and a mask has the high bit of some of them.
    [[nodiscard]] std::size_t past_plain_lines(std::size_t start) const {
        constexpr std::uint64_t ones = 0x0101010101010101U;
        constexpr std::uint64_t highs = ones << 7;
        // Of the word before:
        std::uint64_t inside = 0;
        std::uint64_t edges = highs;
        std::uint64_t closers = 0;
        std::uint64_t slashes = 0;
        std::size_t at = start;
        for (; at + 8 <= text_.size(); at += 8) {
            std::uint64_t word = 0;
            std::memcpy(&word, &text_[at], 8);
            const auto mask = [&](char c) {
                const std::uint64_t others = word ^ (ones * static_cast<unsigned char>(c));
                return ~(((others & ~highs) + ~highs) | others) & highs;
            };
            const auto after = [](std::uint64_t now, std::uint64_t& before) {
                return (now << 8) | (std::exchange(before, now) >> 56);
            };
            const std::uint64_t quotes = mask('"');
            const std::uint64_t ends = mask('\n') | mask('\r');
            const std::uint64_t edge = quotes | ends | mask(dialect_.delimiter);
            inside = ((((quotes >> 7) + (inside >> 63)) * ones) << 7) & highs;  // by parity
            const std::uint64_t odd = (ends & inside) | (quotes & inside & ~after(edge, edges)) |
                                      (after(quotes & ~inside, closers) & ~edge) |
                                      (quotes & after(mask('\\'), slashes));
            if (odd != 0) break;
        }
        return at == start ? start : std::max(start, text_.find_last_of("\r\n", at - 1) + 1);
    }

    /// From a line's start or end, the next quote that opens a cell and is not plainly closed on
    /// its line.
    [[nodiscard]] std::size_t next_odd_quote(std::size_t at) const {
        if (text_.find('"', at) == nowhere) return nowhere;
        at = past_plain_lines(at);
        while ((at = is_quote(at) ? at : text_.find('"', at)) != nowhere) {
            if (at > 0 && !ends_cell(at - 1)) {
                ++at;
                continue;
            }
            const std::size_t close = closing<Quoting::one_line>(at);
            if (!is_quote(close) || !ends_cell(close + 1) || text_[close - 1] == '\\') break;
            at = close + 2;
        }
        return at;
    }

    template <Quoting quoting>
    [[nodiscard]] TextRow read(std::size_t start) const {
        TextRow row{start, start};
        for (std::size_t& at = row.end;; ++at) {
            const std::size_t first = at;
            bool quoted = is_quote(at);
            if (quoted) {
                const std::size_t close = closing<quoting>(at);
                std::size_t after = close + 1;
                while (!ends_cell(after) && text_[after] == ' ') ++after;
                if (quoting == Quoting::one_line) quoted = is_quote(close) && ends_cell(after);
                if (quoted) at = close;
                row.open = row.open || (quoted && !is_quote(close));
                row.early = row.early || (quoted && !ends_cell(after));
            }
            while (!ends_cell(at)) ++at;
            row.cells.push_back(text_.substr(first, at - first));
            row.quoted.push_back(quoted);
            if (at == text_.size() || is_line_end(text_[at])) return row;
        }
    }

    [[nodiscard]] bool fits(const TextRow& row) const {
        return dialect_.valued.empty() || row.cells.size() == dialect_.valued.size();
    }

    /// The values that a line has where rows have them, or -1 if it is not like a row.
    [[nodiscard]] int likeness(const TextRow& line) const {
        if (line.cells.size() != dialect_.valued.size()) return -1;
        int values = 0;
        int words = 0;
        for (std::size_t c = 0; c < line.cells.size(); ++c) {
            if (!dialect_.valued[c]) continue;
            std::string cell(line.cells[c]);
            std::erase(cell, '"');
            const Content content = content_of(cell);
            values += content == Content::value ? 1 : 0;
            words += content == Content::words ? 1 : 0;
        }
        return 2 * words <= values ? values : -1;
    }

    /// How many of a row's lines have a likeness of at least this, up to two.
    [[nodiscard]] int rows_within(const TextRow& row, int least) const {
        int count = 0;
        for (std::size_t at = row.start; at < row.end && count < 2;) {
            const TextRow line = read<Quoting::one_line>(at);
            if (line.end > at && likeness(line) >= least) ++count;
            at = line.end + 1;
        }
        return count;
    }

    /// A true cell of several lines may leave one of them like a row, but not two.
    [[nodiscard]] bool is_sound(const TextRow& row) const {
        return !row.open && !row.early && rows_within(row, 0) < 2;
    }

    /// Returns where the row that starts here ends, or `nowhere` if that is yet to come.
    std::size_t settle(std::size_t start) {
        const bool may_wait = !last_ && text_.size() - start < longest_row;
        const TextRow row = read<Quoting::doubled>(start);
        if (row.open && may_wait) return nowhere;
        const bool sound = is_sound(row);
        if (sound && fits(row)) return row.end;
        if (text_.substr(start, row.end - start).find("\\\"") != nowhere) {
            const TextRow escaped = read<Quoting::backslash>(start);
            if (escaped.open && may_wait) return nowhere;
            if (is_sound(escaped) && fits(escaped)) return rewrite(escaped, true);
        }
        // The reader names a row of the wrong width. It reads "5" pipe as 5 pipe.
        const TextRow line = read<Quoting::one_line>(start);
        if (sound || (!row.open && fits(row) && row.end == line.end)) return row.end;
        if (!row.open && !row.early && fits(row) && rows_within(row, 1) < 2 && found_.doubtful < 0)
            found_.doubtful = static_cast<Index>(start);
        found_.strays.push_back(static_cast<Index>(start));
        return rewrite(line, false);
    }

    std::size_t rewrite(const TextRow& row, bool escaped) {
        std::string& out = found_.text ? *found_.text : found_.text.emplace();
        out += text_.substr(copied_, row.start - copied_);
        for (std::size_t c = 0; c < row.cells.size(); ++c) {
            const std::string_view cell = row.cells[c];
            const bool stray = !row.quoted[c] && cell.starts_with('"');
            if (c > 0) out += dialect_.delimiter;
            if (stray) out += '"';
            for (std::size_t i = 0; i < cell.size(); ++i) {
                const std::string_view rest = cell.substr(i);
                const bool pair = escaped && row.quoted[c] &&
                                  (rest.starts_with("\\\"") || rest.starts_with("\\\\"));
                if (pair) ++i;
                out.append(cell[i] == '"' && (stray || pair) ? 2 : 1, cell[i]);
            }
            if (stray) out += '"';
        }
        return copied_ = row.end;
    }

    std::string_view text_;
    const Dialect& dialect_;
    bool last_;
    Mended found_;
    std::size_t copied_ = 0;  ///< how much of the text the rewritten one has
};

}  // namespace

Mended mend_quotes(std::string_view text, const Dialect& dialect, bool last) {
    return Mender(text, dialect, last).run();
}

}  // namespace hedonica
