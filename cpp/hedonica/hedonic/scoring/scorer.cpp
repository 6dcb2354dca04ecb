#include "hedonica/hedonic/scoring/scorer.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/design/shares.hpp"
#include "hedonica/hedonic/scoring/confidence.hpp"
#include "hedonica/hedonic/scoring/extrapolation.hpp"
#include "hedonica/hedonic/timeline.hpp"
#include "hedonica/table/cells.hpp"

namespace hedonica::hedonic {

namespace {

constexpr double sd_step = 0.01;
/// Mismatched punctuation affects a whole file, so comparing samples of the ids is enough to detect
/// it.
constexpr int most_bare_ids = 20'000;
constexpr Index rows_compared_bare = 512;
constexpr Index rows_per_comparison = 32'768;

std::string without_punctuation(std::string_view id) {
    std::string bare(id);
    std::erase_if(bare, [](char c) { return c == '-' || c == '.' || c == ' ' || c == '/'; });
    return bare;
}

/// Tabulates the mean of the calibrated error, or log E exp(error) for log prices, at steps of its
/// sd. Errors are clamped at the last quantile estimated from the sales.
std::vector<double> tabulate_means(const Curve& quantiles, bool log_price) {
    const Eigen::ArrayXd normal = Eigen::ArrayXd::LinSpaced(401, -5, 5);
    const Eigen::ArrayXd mass = (-normal.square() / 2).exp() / (-normal.square() / 2).exp().sum();
    const double last = quantiles.knots.end()[-2];
    const Eigen::ArrayXd error = normal.unaryExpr(
        [&](double z) { return quantiles.at(std::clamp(z, -std::abs(last), std::abs(last))); });
    std::vector<double> means;
    for (int step = 0; step < (log_price ? 400 : 2); ++step) {
        const double sd = step * sd_step;
        means.push_back(log_price ? std::log((mass * (sd * error).exp()).sum())
                                  : sd * (mass * error).sum());
    }
    return means;
}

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
    for (int p = 0; p < ids_.size(); p += 1 + ids_.size() / most_bare_ids) {
        const std::string_view id = ids_.labels()[p];
        if (const std::string bare = without_punctuation(id); bare != id) bare_ids_.add(bare);
    }
    if (!predictor_.calibration.quantiles.knots.empty())
        means_ = tabulate_means(predictor_.calibration.quantiles, recipe.log_price);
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

void HedonicScorer::read_ids(const Column& ids, Index begin, Index count,
                             FunctionRef<void(Index, std::string_view)> take) const {
    if (linked_ids_.size() == 0) {
        read_labels(ids, begin, count, take);
        return;
    }
    read_labels(ids, begin, count, [&](Index i, std::string_view id) {
        const auto [linked, exact] = linked_ids_.find(id);
        take(i, exact ? recipe_.property_ids[linked] : id);
    });
}

const LabelSet& HedonicScorer::sold_ids() const {
    std::call_once(sale_effect_ids_built_,
                   [&] { sale_effect_ids_ = LabelSet(predictor_.own_sales.ids); });
    return sale_effect_ids_.size() > 0 ? sale_effect_ids_ : ids_;
}

bool HedonicScorer::never_sold(const Table& table, Index row) const {
    if (recipe_.parcel < 0) return false;
    const auto& ids = table.columns[recipe_.parcel];
    if (!ids) return false;
    bool unknown = false;
    read_ids(*ids, row, 1,
             [&](Index, std::string_view id) { unknown = sold_ids().find(id).index < 0; });
    return unknown;
}

std::vector<int> HedonicScorer::find_own_sales(const Table& table, Index begin, Index count) const {
    const LabelSet& ids = sold_ids();
    std::vector<int> position(count, -1);
    if (recipe_.parcel < 0) return position;
    read_ids(required_column(recipe_, table, recipe_.parcel), begin, count,
             [&](Index i, std::string_view id) {
                 if (const auto [at, exact] = ids.find(id); exact) position[i] = at;
             });
    return position;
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

/// Each row's index among the parcels that sold, or -1.
std::vector<int> HedonicScorer::find_parcels(const Table& table, Index begin,
                                             Appraisal& appraisal) const {
    std::vector<int> sold(appraisal.frame.rows(), -1);
    if (recipe_.parcel < 0) return sold;
    const auto& ids = table.columns[recipe_.parcel];
    if (!ids) return sold;
    Index mismatched = 0;
    read_ids(*ids, begin, appraisal.frame.rows(), [&](Index i, std::string_view id) {
        const LabelSet::Key key(id);
        if (checks_.has_several_buildings(key))
            appraisal.of_several_buildings.push_back(static_cast<int>(i));
        const auto [p, exact] = ids_.find(key);
        if (p >= 0 && !exact) ++mismatched;
        if (exact) sold[i] = p;
        if (p >= 0 || (begin + i) % rows_per_comparison >= rows_compared_bare) return;
        const std::string bare = without_punctuation(id);
        if ((bare == id ? bare_ids_ : ids_).find(bare).index >= 0) ++mismatched;
    });
    appraisal.summary.add("mismatched ids", mismatched);
    return sold;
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

/// Adds the variance due to noise, unseen categories, numbers beyond the sales' range, and periods
/// outside those fitted.
void HedonicScorer::add_predictive_variance(Appraisal& appraisal) const {
    Frame& frame = appraisal.frame;
    Moments& moments = appraisal.moments;
    RowArray& variance = moments.variance = moments.variance.max(0.0) + predictor_.noise_variance;
    for (std::size_t f = 0; f < recipe_.factors.size(); ++f) {
        const int average = recipe_.factors[f].average();
        const double spread = predictor_.effects.level_spread[f];
        for (Index i = 0; i < frame.rows(); ++i)
            variance[i] += frame.codes[f][i] == average ? spread : 0;
    }
    for (std::size_t v = 0; v < recipe_.variables.size(); ++v) {
        const Variable& variable = recipe_.variables[v];
        if (!(variable.held && variable.high > variable.low)) continue;
        for (Index i = 0; i < frame.rows(); ++i) {
            const double beyond =
                std::max(variable.low - frame.numbers[v][i], frame.numbers[v][i] - variable.high);
            // At the margin, a quarter of the range out, this doubles the noise's variance.
            variance[i] +=
                beyond > 0 ? predictor_.noise_variance * 4 * beyond / (variable.high - variable.low)
                           : 0;
        }
    }
    appraisal.periods_beyond.resize(frame.months.size());
    for (Index i = 0; i < std::ssize(frame.months); ++i) {
        appraisal.periods_beyond[i] = periods_beyond(frame, i);
        variance[i] += predictor_.timeline.step_variance * appraisal.periods_beyond[i];
    }
}

/// Scales the sd by the calibration's factor for each parcel. The variance from extrapolating the
/// market beyond the fitted periods is the same for all parcels, so it is not scaled.
RowArray HedonicScorer::calibrated_sd(const Appraisal& appraisal) const {
    const RowArray& variance = appraisal.moments.variance;
    const RowArray factor = appraisal.moments.log_sd_factor.exp();
    RowArray sd = variance.sqrt() * factor;
    if (recipe_.date < 0) return sd;
    double drift_variance = 0;  // for one period
    if (const int drift = recipe_.find(Block::Kind::drift); drift >= 0) {
        const Entries period{{recipe_.offsets()[drift], 1.0 / recipe_.periods_a_year()}};
        drift_variance = predictor_.effects.covariance_of(period, period);
    }
    int last_beyond = 0;  // most rolls have one date
    double wander = 0;
    for (Index i = 0; i < appraisal.frame.rows(); ++i) {
        const int beyond = appraisal.periods_beyond[i];
        if (beyond == 0) continue;
        if (std::exchange(last_beyond, beyond) != beyond)
            wander = predictor_.timeline.wander *
                     wander_after(static_cast<double>(beyond) / recipe_.periods_a_year());
        const double unit = recipe_.log_price ? 1 : appraisal.moments.mean[i];
        const double drifted = std::min(beyond, horizon(recipe_));
        const double market = std::min(
            predictor_.timeline.step_variance * beyond + drift_variance * drifted * drifted,
            variance[i] - predictor_.noise_variance);
        sd[i] = std::sqrt((variance[i] - market) * factor[i] * factor[i] + market +
                          wander * unit * unit);
    }
    return sd;
}

/// The test is of the 90% interval, so that a status does not depend on the level asked for. For a
/// price in levels, the width over the value stands for the width in logs.
void HedonicScorer::flag_wide_intervals(const RowArray& sd, Appraisal& appraisal) const {
    const double widest = predictor_.status_rules.widest_interval;
    if (widest == 0) return;
    const auto [low, high] =
        interval_ends(predictor_.calibration.quantiles, interval_multiplier(0.9));
    for (Index i = 0; i < appraisal.frame.rows(); ++i) {
        const double unit = recipe_.log_price ? 1 : appraisal.moments.mean[i];
        if ((high - low) * sd[i] > widest * unit)
            appraisal.frame.status[i].raise(Reason::wide_interval);
    }
}

RowArray HedonicScorer::mean_over_median(const RowArray& sd) const {
    if (means_.empty()) return sd.square() * (recipe_.log_price ? 0.5 : 0);
    return sd.unaryExpr([&](double row_sd) {
        const double at = row_sd / sd_step;
        const auto low =
            static_cast<Index>(std::min(static_cast<double>(means_.size() - 2), std::max(0.0, at)));
        return std::lerp(means_[low], means_[low + 1], at - static_cast<double>(low));
    });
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
