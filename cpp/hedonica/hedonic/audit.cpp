#include "hedonica/hedonic/audit.hpp"

#include "hedonica/audit/findings.hpp"
#include "hedonica/audit/segments.hpp"
#include "hedonica/base/error.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/screening/rules.hpp"
#include "hedonica/table/cells.hpp"

namespace hedonica::hedonic {

namespace {

using audit::Consequence;

/// The least departure, in log price, that makes a segment's values wrong.
constexpr double least_bias = 0.4;

/// The same for its trend. Real classes of property drift apart by less, though more with time.
double least_trend(const Recipe& recipe) {
    return 0.12 + 0.028 * recipe.periods / recipe.periods_a_year();
}

/// The log of each price over its held-out value.
Vector relative_errors(const Sales& sales, const HeldOut& held_out) {
    if (sales.recipe.log_price) return held_out.error;
    return sales.response.binaryExpr(held_out.error, [](double price, double error) {
        return std::log(price / (price - error));
    });
}

/// A sale in the year of building may be of the lot alone, and how many are changes over time. That
/// is no trend of any class of parcels. A sale with an imputed year may be one too.
Vector without_new_houses(const Sales& sales, Vector errors) {
    // Screening has found the year already, unless it is off. An imputed one is no whole number.
    const auto is_complete = [&](int sale) {
        return sales.frame.status[sale].reason != Reason::imputed;
    };
    const int built = sales.recipe.year_built >= 0
                          ? sales.recipe.year_built
                          : screening::find_year_built(sales.recipe, sales.frame,
                                                       where(sales.size(), is_complete));
    for (int sale = 0; built >= 0 && sale < sales.size(); ++sale) {
        const int year = sales.frame.months[sale] / 12;
        const double recorded = year_built(sales.recipe, built, sales.frame, sale);
        if (recorded >= year || recorded != std::floor(recorded)) errors[sale] = not_a_number;
    }
    return errors;
}

std::string percent(double log_ratio) {
    return concat(std::llround(100 * std::abs(std::expm1(log_ratio))), "%");
}

/// The roundest number that divides the values as `cut` does.
double round_cut(const std::vector<double>& values, double cut) {
    double next = infinity;
    for (const double value : values) next = value > cut ? std::min(next, value) : next;
    for (const double scale : {1, 10, 100, 1000, 10'000}) {
        if (std::ceil(cut * scale) / scale < next) return std::ceil(cut * scale) / scale;
    }
    return cut;
}

/// The condition that a segment's sales meet.
std::string condition_of(const Input& input, const Sales& sales, const audit::Segment& segment) {
    const TermOperand& operand = input.operand_for(segment.part);
    if (!segment.part.is_factor())
        return concat(operand.text(), segment.above ? " > " : " <= ",
                      round_cut(sales.frame.numbers[segment.part.index], segment.value));
    const Factor& factor = sales.recipe.factors[segment.part.index];
    return concat(operand.column().empty() ? operand.label : syntax::quoted_name(operand.column()),
                  " == ", in_quotes(factor.levels[static_cast<int>(segment.value)]));
}

/// The term that gives a segment its own trend. All the levels of a small category get one.
std::string trend_term(const Input& input, const Sales& sales, const audit::Segment& segment) {
    constexpr int most_levels = 12;
    const Recipe& recipe = sales.recipe;
    const TermOperand& operand = input.operand_for(segment.part);
    std::string category = concat("C(", condition_of(input, sales, segment), ")");
    if (segment.part.is_factor()) {
        const bool is_fixed = recipe.is_fixed_factor(segment.part.index);
        const int levels = recipe.factors[segment.part.index].levels.size();
        if (is_fixed && (levels <= most_levels || operand.column().empty()))
            category = operand.text();
    }
    return concat("te(", category, ", ", syntax::quoted_name(input.options.roles.date_name()), ")");
}

/// A developer's list gives like flats the same price, so their errors are truly small.
bool is_price_list(const Sales& sales, const std::vector<int>& by_price) {
    constexpr std::size_t most_prices = 150;
    std::vector<double> prices = take(sales.prices, by_price);
    prices.erase(std::unique(prices.begin(), prices.end()), prices.end());
    return prices.size() <= most_prices && 3 * prices.size() < by_price.size();
}

}  // namespace

std::string audit_segments(const Input& input, Sales& sales, const Estimate& estimate,
                           bool may_refit) {
    Recipe& recipe = sales.recipe;
    const Options& options = estimate.model.options;
    // A constraint on a column forbids the terms that would be added for it.
    std::vector<Part> parts = input.characteristic_parts();
    std::erase_if(parts, [&](const Part& part) {
        if (!part.is_factor()) return recipe.direction_of(part.index) != 0;
        return input.operand_for(part).column().empty() && !recipe.is_fixed_factor(part.index);
    });
    // Trees follow any curve, and a model with dummies or no trend has the trend that was asked
    // for.
    const audit::SegmentErrors errors = audit::find_segment_errors(
        sales, parts, without_new_houses(sales, relative_errors(sales, estimate.held_out)),
        least_bias, options.trend == gmrf::Trend::smooth ? least_trend(recipe) : infinity);
    const bool is_biased =
        errors.biased && !errors.biased->part.is_factor() && !options.trees && recipe.log_price;
    if (!errors.trending && !is_biased) return {};

    const audit::Segment& segment = errors.trending ? *errors.trending : *errors.biased;
    const bool rises = segment.departure > 0;
    const std::string term = errors.trending
                                 ? trend_term(input, sales, segment)
                                 : concat("s(", input.operand_for(segment.part).text(), ")");
    // A term that the formula has already cannot do better, so the errors are as they must be.
    if (input.formula.with_terms(input.formula.terms, {term}).terms.size() ==
        input.formula.terms.size())
        return {};
    const std::string what =
        errors.trending ? concat("have a price trend of their own: against the others, they ",
                                 rises ? "rose" : "fell", " by about ", percent(segment.departure))
                        : concat("fetch about ", percent(segment.departure),
                                 rises ? " more" : " less", " than the formula gives them");
    audit::report(recipe, errors.trending ? "segment_trend" : "segment_error",
                  concat("The ", with_commas(segment.sales), " sales with ",
                         condition_of(input, sales, segment), " ", what,
                         may_refit ? concat(". The term ", term, " was added for them.")
                                   : concat(". Add ", term, " to the formula, or fit them apart.")),
                  may_refit ? Consequence::handled : Consequence::unsound);
    return may_refit ? term : std::string();
}

void audit_formula(const Options& options, Recipe& recipe) {
    if (!options.lacks_characteristics) return;
    audit::report(recipe, "no_characteristics",
                  "No column that describes the properties could be used, so the model cannot tell "
                  "a large one from a small one. Add such columns, or give a --formula.",
                  Consequence::unsound);
}

void audit_error_size(const Input& input, Sales& sales, const Estimate& estimate) {
    constexpr int fewest_sales = 60;
    constexpr int most_sampled = 2000;
    /// Of the median error. No market is known to within a percent, and any is to a factor of 2.5.
    constexpr double least_error = 0.01;
    constexpr double most_error = 0.9;
    const Vector errors = relative_errors(sales, estimate.held_out);
    std::vector<int> sample;
    std::vector<double> sizes;
    for (int sale = 0; sale < sales.size(); sale += 1 + sales.size() / most_sampled) {
        if (!std::isfinite(errors[sale])) continue;
        sample.push_back(sale);
        sizes.push_back(std::abs(errors[sale]));
    }
    if (std::ssize(sample) < fewest_sales) return;
    const double typical = median(sizes);
    if (typical > most_error) {
        return audit::report(sales.recipe, "error_too_large",
                             concat("Half of the held-out values are off by a factor of ",
                                    audit::rough_price(std::exp(typical)),
                                    " or more, which is too large for the prices of one market. "
                                    "Check their units, and keep one kind of sale with --where."),
                             Consequence::unsound);
    }
    std::ranges::stable_sort(sample, {}, [&](int sale) { return sales.prices[sale]; });
    if (is_price_list(sales, sample)) return;
    std::vector<std::string> leaks;
    for (const Part& part : input.characteristic_parts()) {
        if (audit::follows_price(sales, part, sample))
            add_names(leaks, input.operand_for(part).columns());
    }
    if (leaks.empty() && typical >= least_error) return;
    audit::report(
        sales.recipe, "error_too_small",
        concat("The error is too small to be true: half of the held-out values are within ",
               audit::rough_price(100 * typical), "% of the price. ",
               leaks.empty() ? "Some column of the formula gives the price away, as a transfer "
                               "tax, a sales ratio or a price per area would"
                             : concat("'", join(leaks, "', '"), "' follows from the price alone"),
               ", and an unsold parcel does not have it. Remove it from the formula."),
        Consequence::unsound);
}

}  // namespace hedonica::hedonic
