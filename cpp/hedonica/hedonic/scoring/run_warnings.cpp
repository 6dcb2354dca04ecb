#include "hedonica/base/error.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/hedonic/scoring/roll_check.hpp"
#include "hedonica/hedonic/scoring/sale_dates.hpp"
#include "hedonica/hedonic/scoring/scorer.hpp"
#include "hedonica/valuation/row_dates.hpp"

namespace hedonica::hedonic {

namespace {

bool is_of_last_sale(const trees::Feature& feature) {
    using enum trees::Feature::Kind;
    return feature.kind == recency || feature.kind == last_price || feature.kind == last_discount;
}

}  // namespace

void HedonicScorer::add_warnings(const RunSummary& summary,
                                 std::vector<RunWarning>& warnings) const {
    warn_of_columns(predictor_.support.numbers, recipe_, summary, warnings);
    if (const Index mismatched = summary.count("mismatched ids");
        mismatched > 0 && recipe_.parcel >= 0) {
        warnings.push_back({concat(
            "The ids in '", join(take(recipe_.columns, recipe_.sources(recipe_.parcel)), ","),
            "' look mismatched: at least ", with_commas(mismatched),
            " differ from those of sold parcels only by leading zeros, case, punctuation or a "
            "trailing '.0', and were valued as unsold. If they are the same parcels, write the ids "
            "alike, as text, in both tables.")});
    }
    warn_of_sale_dates(recipe_, summary, warnings);
    if (recipe_.find(Block::Kind::resale) >= 0 ||
        std::ranges::any_of(predictor_.trees.features.list, is_of_last_sale)) {
        warnings.push_back(
            {"This model's --trees come from release 0.2.0, and can value a parcel that has sold "
             "as if it were about to be resold, above its market value. Fit the model again.",
             true});
    }
}

void HedonicScorer::count_dates(const Table& table, Index begin, const ScoreOptions& options,
                                Appraisal& appraisal) const {
    if (!uses_row_dates(recipe_, table, options)) return;
    const Frame& frame = appraisal.frame;
    RunSummary& summary = appraisal.summary;
    summary.merge(count_row_dates(recipe_, table, options, frame));
    if (recipe_.parcel < 0 || !table.columns[recipe_.parcel]) return;
    if (const Groups& periods = predictor_.parcels.periods; periods.size() > 0) {
        count_sale_dates(recipe_, table, begin, frame, appraisal.sold, periods, summary);
    } else if (predictor_.own_sales.periods.size() > 0) {
        count_sale_dates(recipe_, table, begin, frame, find_own_sales(table, begin, frame.rows()),
                         predictor_.own_sales.periods, summary);
    }
}

}  // namespace hedonica::hedonic
