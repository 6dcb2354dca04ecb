#include "hedonica/audit/findings.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/text.hpp"

namespace hedonica::audit {

namespace {

std::string rounded(double number, int digits) {
    if (!(number > 1e-6 && number < 1e15)) return concat(number);
    const double unit = std::pow(10, std::floor(std::log10(number)) + 1 - digits);
    const double result = std::round(number / unit) * unit;
    return result < 1000 ? concat(result) : with_commas(std::llround(result));
}

}  // namespace

void report(Recipe& recipe, std::string kind, std::string message, Consequence consequence) {
    if (consequence == Consequence::stopping && recipe.stops_at_findings)
        fail(Fault::data, message, " To fit the sales as they are, give --findings warn.");
    for (const Finding& earlier : recipe.findings) {
        if (earlier.kind == kind && earlier.severity == Finding::Severity::unsound) return;
    }
    const bool handled = consequence == Consequence::handled;
    if (!handled) message += " Until then, no result of this fit can be relied on.";
    recipe.findings.push_back({std::move(kind), std::move(message),
                               handled ? Finding::Severity::handled : Finding::Severity::unsound});
}

std::string some_sales(const Records& records, const std::vector<int>& group) {
    return concat(with_commas(std::ssize(group)), group.size() == 1 ? " sale" : " sales",
                  " (first: row ", std::ranges::min(take(records.table_rows, group)) + 1, ")");
}

std::string times_apart(double log_ratio) {
    const double digits = std::abs(log_ratio) / std::log(10);
    // A district's own prices differ from the market's, so a large ratio is known less well.
    const double tolerance = digits < 1.5 ? 0.04 : 0.2;
    const bool is_power = digits > 0.5 && std::abs(digits - std::round(digits)) < tolerance;
    return concat(rounded(std::pow(10, is_power ? std::round(digits) : digits), 2), " times ",
                  log_ratio > 0 ? "higher" : "lower");
}

std::string rough_price(double price) { return rounded(price, 3); }

}  // namespace hedonica::audit
