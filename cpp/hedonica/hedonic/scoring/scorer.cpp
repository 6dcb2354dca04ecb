#include "hedonica/hedonic/scoring/scorer.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/design/shares.hpp"
#include "hedonica/hedonic/scoring/confidence.hpp"
#include "hedonica/hedonic/scoring/extrapolation.hpp"

namespace hedonica::hedonic {

namespace {

/// Gives each row its share of the property's value and interval. With contributions, the last of
/// them is the change that this makes.
void take_shares(const Recipe& recipe, std::span<const double> shares, bool explain,
                 Valuation& valuation) {
    for (Index i = 0; i < std::ssize(shares); ++i) {
        const double share = shares[i];
        if (!(share < 1)) continue;
        // Where the sales had percent, a number up to 1 is more likely a fraction than so little.
        if (recipe.share_in_percent && share <= 0.01)
            valuation.status[i].raise(Reason::unusual, recipe.share);
        const double whole = valuation.value[i];
        for (RowArray* values : {&valuation.value, &valuation.lower, &valuation.upper})
            (*values)[i] = recipe.log_price ? (*values)[i] + std::log(share) : (*values)[i] * share;
        if (!recipe.log_price) valuation.mean_over_median[i] *= share;
        if (explain) valuation.extras(i, valuation.extras.cols() - 1) = valuation.value[i] - whole;
    }
}

void append_columns(Matrix more, Matrix& columns) {
    if (columns.cols() == 0) {
        columns = std::move(more);
    } else if (more.cols() > 0) {
        columns.conservativeResize(Eigen::NoChange, columns.cols() + more.cols());
        columns.rightCols(more.cols()) = more;
    }
}

}  // namespace

HedonicScorer::HedonicScorer(const Recipe& recipe, const Predictor& predictor)
    : Scorer(recipe, needs_coordinates(recipe, predictor)),
      predictor_(predictor),
      locator_(recipe, predictor.field, predictor.gaps),
      filler_(recipe, predictor.imputation),
      checks_(recipe, predictor),
      explainer_(recipe, predictor),
      contributor_(recipe, predictor),
      slots_(recipe, predictor),
      ids_(predictor.parcels.ids),
      linked_ids_(recipe.linked_ids) {
    sample_bare_ids();
    tabulate_means();
}

Appraisal HedonicScorer::appraise(const Table& table, Index begin, Index count,
                                  std::optional<Day> as_of, bool explain, bool as_unsold,
                                  bool by_column) const {
    Appraisal appraisal{read(table, begin, count, as_of), Moments(count)};
    if (recipe_.share >= 0)
        appraisal.shares = read_shares(recipe_, table, begin, appraisal.frame.status);
    appraisal.sold = find_parcels(table, begin, appraisal);
    std::vector<int> sold = appraisal.sold;
    std::vector<gmrf::Location> locations =
        locator_.locate(appraisal.frame, [&](int row, int site) {
            if (!checks_.is_rebuilt(appraisal.frame, row, site)) return false;
            // A new parcel may stand on the coordinates of an older one, as when a lot is divided.
            if (!(predictor_.status_rules.unsold_is_not_rebuilt && never_sold(table, begin + row)))
                appraisal.frame.status[row].raise(Reason::rebuilt);
            return true;
        });
    checks_.check_history(appraisal.frame, sold);
    const OwnSales& own_sales = predictor_.own_sales;
    const bool credits_sales = by_column && !own_sales.shift.empty() && recipe_.parcel >= 0 &&
                               table.columns[recipe_.parcel];
    const std::vector<int> position =
        as_unsold || credits_sales ? find_own_sales(table, begin, count) : std::vector<int>();
    const std::vector<int> with_own_sales = where(std::ssize(position), [&](int i) {
        return position[i] >= 0 && sold[i] == appraisal.sold[i];
    });
    const std::vector<int> treated_as_unsold = as_unsold ? with_own_sales : std::vector<int>();
    for (const int i : treated_as_unsold) {
        sold[i] = -1;
        if (locations[i].site < 0) continue;
        locations[i].mean -= own_sales.shift[position[i]];
        locations[i].variance += own_sales.variance[position[i]];
    }
    average_thin_levels(appraisal.frame, sold);
    if (recipe_.imputes) fill_blanks(sold, appraisal);
    checks_.assign_site_levels(appraisal.frame, locations, sold);
    checks_.add_variance(appraisal.of_several_buildings, locations, appraisal.frame,
                         appraisal.extra_variance);
    if (explain || by_column) appraisal.moments.by_block.resize(count, std::ssize(recipe_.blocks));
    if (!predictor_.trees.empty()) appraisal.moments.structure.setZero(padded(count));
    EffectSums sums(recipe_, predictor_, slots_);
    for (Index at = 0; at < count; at += DesignRows::capacity) {
        sums.fill(appraisal.frame, at,
                  std::span(locations).subspan(at, std::min(DesignRows::capacity, count - at)),
                  appraisal.moments);
    }
    appraisal.time = appraisal.moments.mean - appraisal.moments.level;
    const Extrapolation extrapolation(recipe_, predictor_, appraisal.moments);
    const screening::CellReader cells(recipe_, table, begin, appraisal.frame);
    const NearestUsual nearest = check_numbers(predictor_.support.numbers, recipe_, cells,
                                               appraisal.frame, appraisal.summary);
    extrapolation.widen(nearest, locations, sums, appraisal);
    const RowArray parcel_effects = add_parcels(sold, locations, appraisal);
    add_predictive_variance(appraisal);
    RowArray from_trees = add_trees(sold, locations, parcel_effects, by_column, appraisal);
    for (const int i : treated_as_unsold) {
        if (own_sales.from_trees.empty() || from_trees.size() == 0) break;
        from_trees[i] -= own_sales.from_trees[position[i]];
        appraisal.moments.mean[i] -= own_sales.from_trees[position[i]];
    }
    for (const int i : by_column ? with_own_sales : std::vector<int>()) {
        contributor_.credit_own_sales(position[i], locations[i].site >= 0, as_unsold, i,
                                      appraisal.by_column);
    }
    add_comparables(table, begin, locations, appraisal);
    if (appraisal.from_comparables.size() > 0) from_trees += appraisal.from_comparables;
    if (explain)
        appraisal.contributions =
            explainer_.split(appraisal.moments, locations, parcel_effects, from_trees);
    extrapolation.cap(appraisal);
    return appraisal;
}

/// A blank that enough sales had, such as one for "no garage", has been priced.
bool HedonicScorer::is_ordinary_blank(const Factor& factor) const {
    constexpr int enough_parcels = 20;
    return !predictor_.support.empty() && factor.blank() >= 0 &&
           factor.parcels[factor.blank()] >= enough_parcels;
}

void HedonicScorer::check(const ScoreOptions& options) const {
    if (options.statistic == Statistic::equitable && !predictor_.equity.learned) {
        fail(Fault::option,
             "--statistic equitable needs a correction that this model, from an earlier release, "
             "lacks. Refit it with `hedonica fit`.");
    }
    if (options.as_unsold && predictor_.own_sales.shift.empty()) {
        fail(Fault::option,
             "--as-unsold needs a model that knows what each parcel's own sales do. Fit it again, "
             "with --parcel.");
    }
}

/// Adds the trees' correction to the means and returns it. It is empty if the model has no trees.
/// With `by_column`, it also splits the means, with or without trees.
RowArray HedonicScorer::add_trees(std::span<const int> sold,
                                  std::span<const gmrf::Location> locations,
                                  const RowArray& parcel_effects, bool by_column,
                                  Appraisal& appraisal) const {
    const trees::Model& model = predictor_.trees;
    if (model.empty() && !by_column) return {};
    Moments& moments = appraisal.moments;
    std::vector<int> sites(predictor_.field.places.empty() ? 0 : locations.size());
    for (std::size_t i = 0; i < sites.size(); ++i) sites[i] = locations[i].site;
    const RowArray level = moments.level + parcel_effects;
    const trees::Rows rows{appraisal.frame,
                           {level.data(), sold.size()},
                           {moments.structure.data(), model.empty() ? 0 : sold.size()},
                           sites,
                           sold};
    if (by_column)
        appraisal.by_column = contributor_.split(rows, moments, locations, parcel_effects);
    if (model.empty()) return {};
    RowArray added = model.adjustments(rows);
    moments.mean += added;
    const double if_unsold = std::log(model.unsold_ratio);
    const double if_sold = std::log(model.sold_ratio);
    for (Index i = 0; i < appraisal.frame.rows(); ++i) {
        if (sites.empty() || sites[i] >= 0)
            moments.log_sd_factor[i] += sold[i] < 0 ? if_unsold : if_sold;
    }
    return added;
}

/// A row with no place, no characteristic and no sale of its own is left without a value.
void HedonicScorer::fill_blanks(std::span<const int> sold, Appraisal& appraisal) const {
    Frame& frame = appraisal.frame;
    if (std::ranges::none_of(frame.status, [](Status s) { return s.reason >= Reason::imputed; }) &&
        std::ranges::none_of(recipe_.factors,
                             [&](const Factor& f) { return is_ordinary_blank(f); }))
        return;
    const std::size_t inputs = recipe_.inputs().size();
    for (Index i = 0; i < frame.rows(); ++i) {
        if (frame.status[i].reason != Reason::no_place || sold[i] >= 0) continue;
        std::size_t blanks = 0;
        for (const auto& cells : frame.cells) blanks += std::isnan(cells[i]) ? 1 : 0;
        for (std::size_t f = 0; f < frame.codes.size(); ++f) {
            const Factor& factor = recipe_.factors[f];
            blanks += frame.codes[f][i] == factor.blank() || frame.codes[f][i] == factor.average()
                          ? 1
                          : 0;
        }
        if (blanks + (recipe_.site_factor < 0 ? 0 : 1) == inputs + frame.codes.size())
            frame.status[i].reason = Reason::missing;
    }
    appraisal.extra_variance.resize(frame.rows());
    filler_.fill(frame, 0, frame.rows(), predictor_.effects.mean, appraisal.extra_variance);
}

/// Adds the parcel effects and returns them. A parcel's past sales correct the share κ (its
/// `weight`) of any error in the rest of the model, except in the price level at the valuation date
/// and in an unknown location.
RowArray HedonicScorer::add_parcels(std::span<const int> sold,
                                    std::span<const gmrf::Location> locations,
                                    Appraisal& appraisal) const {
    const Parcels& parcels = predictor_.parcels;
    const Timeline& timeline = predictor_.timeline;
    RowArray& variance = appraisal.moments.variance;
    RowArray effects = RowArray::Zero(variance.size());
    variance += parcels.unsold_variance;
    for (Index i = 0; i < appraisal.frame.rows(); ++i) {
        const int p = sold[i];
        if (p < 0) continue;
        const double kept = (1 - parcels.weight[p]) * (1 - parcels.weight[p]);
        effects[i] = parcels.effect[p];
        variance[i] = kept * (variance[i] - parcels.unsold_variance) + parcels.variance[p];
        if (locations[i].site < 0) variance[i] += (1 - kept) * locations[i].variance;
        if (timeline.periods == 0) continue;
        const int now =
            std::clamp(period_of(recipe_, appraisal.frame.months[i]), 0, recipe_.periods - 1);
        variance[i] += (1 - kept) * timeline.between(now, {&now, 1}) -
                       2 * parcels.weight[p] * timeline.between(now, parcels.periods[p]);
    }
    appraisal.moments.mean += effects;
    return effects;
}

Valuation HedonicScorer::value_rows(const Table& table, Index begin, Index count,
                                    const ScoreOptions& options) const {
    const auto [low, high] =
        interval_ends(predictor_.calibration.quantiles, interval_multiplier(options.level));
    Appraisal appraisal = appraise(table, begin, count, options.as_of, options.explain,
                                   options.as_unsold, options.contributions);
    count_dates(table, begin, options, appraisal);
    const RowArray& value = appraisal.moments.mean;
    RowArray sd = calibrated_sd(appraisal);
    for (Index i = 0; i < std::ssize(appraisal.extra_variance); ++i) {
        if (appraisal.extra_variance[i] > 0)
            sd[i] = std::sqrt(sd[i] * sd[i] + appraisal.extra_variance[i]);
    }
    flag_wide_intervals(sd, appraisal);
    RowArray shift = options.statistic == Statistic::mean ? mean_over_median(sd) : RowArray(0 * sd);
    for (Index i = 0; i < count && options.statistic == Statistic::equitable; ++i)
        shift[i] = predictor_.equity.shift(value[i], appraisal.time[i], recipe_.log_price);
    Matrix extras;
    if (options.confidence)
        extras = confidence_of(predictor_.calibration, recipe_.log_price, value, sd, shift, count);
    if (options.contributions)
        to_currency(recipe_.log_price, value + shift, appraisal.shares, appraisal.by_column);
    append_columns(std::move(appraisal.by_column), extras);
    append_columns(std::move(appraisal.contributions), extras);
    Valuation valuation{std::move(appraisal.frame.status),
                        value,
                        value + low * sd,
                        value + high * sd,
                        shift,
                        std::move(extras),
                        std::move(appraisal.summary)};
    take_shares(recipe_, appraisal.shares, options.explain, valuation);
    return valuation;
}

}  // namespace hedonica::hedonic
