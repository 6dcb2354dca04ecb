#include "hedonica/table/quotes.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "hedonica/table/cells.hpp"

namespace hedonica {

namespace {

constexpr std::size_t nowhere = std::string_view::npos;
/// A quote that is still open after this many bytes is taken as literal text.
constexpr std::size_t max_row_bytes = 1 << 22;

bool is_line_end(char c) { return c == '\n' || c == '\r'; }

/// One way to read the quotes of a row.
enum class Quoting : std::uint8_t {
    doubled,
    backslash,
    one_line,  ///< doubled, but a quote is literal unless it closes its cell on the same line
};

struct TextRow {
    std::size_t start = 0;
    std::size_t end = 0;
    std::vector<std::string_view> cells{};
    std::vector<bool> quoted{};
    bool unclosed = false;      ///< a quote never closes
    bool closes_early = false;  ///< a quote closes before its cell ends
};

class QuoteRepairer {
public:
    QuoteRepairer(std::string_view text, const Dialect& dialect, bool last)
        : text_(last ? text : text.substr(0, text.find_last_of("\r\n") + 1)),
          dialect_(dialect),
          last_(last) {}

    RepairedText run() && {
        for (std::size_t at = next_suspect_quote(0); at != nowhere; at = next_suspect_quote(at)) {
            const std::size_t start = text_.find_last_of("\r\n", at) + 1;
            at = repair_row(start);
            if (at == nowhere) text_ = text_.substr(0, start);
        }
        result_.used = std::ssize(text_);
        if (result_.text) result_.text->append(text_.substr(copied_));
        return std::move(result_);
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

    /// From the start of a line, skips the lines in which every quote opens a cell, closes one or
    /// is doubled. It reads eight bytes at a time; a mask has the high bit set in each matching
    /// byte.
    [[nodiscard]] std::size_t skip_clean_lines(std::size_t start) const {
        constexpr std::uint64_t ones = 0x0101010101010101U;
        constexpr std::uint64_t highs = ones << 7;
        // Masks carried over from the previous word.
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
            const std::uint64_t suspect =
                (ends & inside) | (quotes & inside & ~after(edge, edges)) |
                (after(quotes & ~inside, closers) & ~edge) | (quotes & after(mask('\\'), slashes));
            if (suspect != 0) break;
        }
        return at == start ? start : std::max(start, text_.find_last_of("\r\n", at - 1) + 1);
    }

    /// From the start or end of a line, finds the next quote that opens a cell and is not cleanly
    /// closed on the same line.
    [[nodiscard]] std::size_t next_suspect_quote(std::size_t at) const {
        if (text_.find('"', at) == nowhere) return nowhere;
        at = skip_clean_lines(at);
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
                row.unclosed = row.unclosed || (quoted && !is_quote(close));
                row.closes_early = row.closes_early || (quoted && !ends_cell(after));
            }
            while (!ends_cell(at)) ++at;
            row.cells.push_back(text_.substr(first, at - first));
            row.quoted.push_back(quoted);
            if (at == text_.size() || is_line_end(text_[at])) return row;
        }
    }

    [[nodiscard]] bool has_row_width(const TextRow& row) const {
        return dialect_.holds_value.empty() || row.cells.size() == dialect_.holds_value.size();
    }

    /// How many of the numeric and date columns hold such a value in this line, or -1 if the line
    /// does not look like a row.
    [[nodiscard]] int row_score(const TextRow& line) const {
        if (line.cells.size() != dialect_.holds_value.size()) return -1;
        int values = 0;
        int words = 0;
        for (std::size_t c = 0; c < line.cells.size(); ++c) {
            if (!dialect_.holds_value[c]) continue;
            std::string cell(line.cells[c]);
            std::erase(cell, '"');
            const Content content = content_of(cell);
            values += content == Content::value ? 1 : 0;
            words += content == Content::words ? 1 : 0;
        }
        return 2 * words <= values ? values : -1;
    }

    /// Counts, up to two, the lines of a row whose `row_score` is at least `min_score`.
    [[nodiscard]] int rows_within(const TextRow& row, int min_score) const {
        int count = 0;
        for (std::size_t at = row.start; at < row.end && count < 2;) {
            const TextRow line = read<Quoting::one_line>(at);
            if (line.end > at && row_score(line) >= min_score) ++count;
            at = line.end + 1;
        }
        return count;
    }

    /// A real multi-line cell may have one line that looks like a row, but not two.
    [[nodiscard]] bool is_well_formed(const TextRow& row) const {
        return !row.unclosed && !row.closes_early && rows_within(row, 0) < 2;
    }

    /// Repairs the row that starts here if needed. Returns its end, or `nowhere` if it needs more
    /// text.
    std::size_t repair_row(std::size_t start) {
        const bool may_wait = !last_ && text_.size() - start < max_row_bytes;
        const TextRow row = read<Quoting::doubled>(start);
        if (row.unclosed && may_wait) return nowhere;
        const bool well_formed = is_well_formed(row);
        if (well_formed && has_row_width(row)) return row.end;
        if (text_.substr(start, row.end - start).find("\\\"") != nowhere) {
            const TextRow escaped = read<Quoting::backslash>(start);
            if (escaped.unclosed && may_wait) return nowhere;
            if (is_well_formed(escaped) && has_row_width(escaped)) return rewrite(escaped, true);
        }
        // Leave these to the CSV reader: it reports a row of the wrong width, and reads "5" pipe as
        // 5 pipe.
        const TextRow line = read<Quoting::one_line>(start);
        if (well_formed || (!row.unclosed && has_row_width(row) && row.end == line.end))
            return row.end;
        if (!row.unclosed && !row.closes_early && has_row_width(row) && rows_within(row, 1) < 2 &&
            result_.doubtful < 0)
            result_.doubtful = static_cast<Index>(start);
        result_.stray_quotes.push_back(static_cast<Index>(start));
        return rewrite(line, false);
    }

    std::size_t rewrite(const TextRow& row, bool escaped) {
        std::string& out = result_.text ? *result_.text : result_.text.emplace();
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
    RepairedText result_;
    std::size_t copied_ = 0;  ///< how much of the input has been copied to the output
};

}  // namespace

RepairedText mend_quotes(std::string_view text, const Dialect& dialect, bool last) {
    return QuoteRepairer(text, dialect, last).run();
}

}  // namespace hedonica
