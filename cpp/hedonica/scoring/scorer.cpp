#include "hedonica/scoring/scorer.hpp"

#include "hedonica/design/cells.hpp"

namespace hedonica {

namespace {

/// Enough rows for neighbouring queries to meet, and few enough to stay in the cache.
constexpr Index rows_per_task = 32'768;

std::array<double, 3> cumulants_of(const gmrf::Curve& quantiles) {
    const Eigen::ArrayXd normal = Eigen::ArrayXd::LinSpaced(161, -4, 4);
    const Eigen::ArrayXd mass = (-normal.square() / 2).exp();
    const Eigen::ArrayXd error = normal.unaryExpr([&](double z) { return quantiles.at(z); });
    const auto mean = [&](const Eigen::ArrayXd& values) {
        return (mass * values).sum() / mass.sum();
    };
    return {mean(error), mean((error - mean(error)).square()), mean((error - mean(error)).cube())};
}

}  // namespace

Scorer::Scorer(const Model& model)
    : recipe_(model.recipe),
      predictor_(model.predictor),
      locator_(model.recipe, model.predictor.field),
      explainer_(model.recipe, model.predictor),
      ids_(model.predictor.parcels.ids) {
    for (const Factor& factor : recipe_.factors) levels_.emplace_back(factor.levels);
    if (!predictor_.calibration.quantiles.knots.empty())
        cumulants_ = cumulants_of(predictor_.calibration.quantiles);
}

std::vector<std::string> Scorer::contributions(Statistic statistic) const {
    std::vector<std::string> names = explainer_.names();
    if (statistic == Statistic::mean) names.emplace_back("mean");
    return names;
}

Frame Scorer::read(const Table& table, Index begin, Index count, std::optional<Day> as_of) const {
    Frame frame =
        read_frame(recipe_, table, begin, count,
                   {as_of, Day{recipe_.last_day}, needs_coordinates(recipe_, predictor_)});
    project(recipe_, frame);
    for (int f = 0; f < std::ssize(levels_); ++f) {
        const Factor& factor = recipe_.factors[f];
        const bool fixed = recipe_.is_fixed_factor(f);
        read_codes(recipe_, table, begin, f, frame, [&](Index i, std::string_view label) {
            const int level = levels_[f].find(label).index;
            if (level >= 0 && !(fixed && factor.parcels[level] == 1)) return level;
            frame.status[i].raise(level < 0 ? Reason::new_level : Reason::thin_level, f);
            return factor.average();
        });
    }
    return frame;
}

Appraisal Scorer::appraise(const Table& table, Index begin, Index count, std::optional<Day> as_of,
                           bool explain) const {
    Appraisal found{read(table, begin, count, as_of), Moments(count), {}, {}};
    const std::vector<Location> locations = locator_.locate(found.frame);
    if (explain) found.moments.by_block.resize(count, std::ssize(recipe_.blocks));
    EffectSums sums(recipe_, predictor_);
    for (Index at = 0; at < count; at += DesignRows::capacity) {
        sums.fill(found.frame, at,
                  std::span(locations).subspan(at, std::min(DesignRows::capacity, count - at)),
                  found.moments);
    }
    const Lane parcel_effects = add_parcels(table, begin, found);
    add_unknowns(found.frame, found.moments);
    if (explain) found.contributions = explainer_.split(found.moments, locations, parcel_effects);
    return found;
}

/// A parcel's own sales make good the share κ of any error in the rest of the model, except for
/// the price level at the valuation date. Returns the effects that it adds.
Lane Scorer::add_parcels(const Table& table, Index begin, Appraisal& found) const {
    const gmrf::Parcels& parcels = predictor_.parcels;
    const gmrf::Timeline& timeline = predictor_.timeline;
    Lane& variance = found.moments.variance;
    Lane effects = Lane::Zero(variance.size());
    variance += parcels.unsold_variance;
    if (recipe_.parcel < 0 || ids_.size() == 0) return effects;
    const auto& ids = table.columns[recipe_.parcel];
    if (!ids) return effects;
    read_labels(*ids, begin, found.frame.rows(), [&](Index i, std::string_view id) {
        const auto [p, exact] = ids_.find(id);
        if (p < 0) return;
        ++(exact ? found.ids.same : found.ids.alike);
        if (!exact) return;
        const double kept = (1 - parcels.weight[p]) * (1 - parcels.weight[p]);
        effects[i] = parcels.effect[p];
        variance[i] = kept * (variance[i] - parcels.unsold_variance) + parcels.variance[p];
        if (timeline.periods == 0) return;
        const int now =
            std::clamp(period_of(recipe_, found.frame.months[i]), 0, recipe_.periods - 1);
        variance[i] += (1 - kept) * timeline.between(now, {&now, 1}) -
                       2 * parcels.weight[p] * timeline.between(now, parcels.periods[p]);
    });
    found.moments.mean += effects;
    return effects;
}

/// What no sale can tell: the noise, categories never seen, numbers beyond the sales' range, and
/// periods outside those fitted.
void Scorer::add_unknowns(Frame& frame, Moments& moments) const {
    Lane& variance = moments.variance = moments.variance.max(0.0) + predictor_.noise_variance;
    for (std::size_t f = 0; f < levels_.size(); ++f) {
        const int average = recipe_.factors[f].average();
        const double spread = predictor_.effects.level_spread[f];
        for (Index i = 0; i < frame.rows(); ++i)
            variance[i] += frame.codes[f][i] == average ? spread : 0;
    }
    for (std::size_t v = 0; v < recipe_.variables.size(); ++v) {
        const Variable& variable = recipe_.variables[v];
        if (!(variable.low > -infinity && variable.high > variable.low)) continue;
        for (Index i = 0; i < frame.rows(); ++i) {
            const double beyond =
                std::max(variable.low - frame.numbers[v][i], frame.numbers[v][i] - variable.high);
            variance[i] +=
                beyond > 0 ? predictor_.noise_variance * 4 * beyond / (variable.high - variable.low)
                           : 0;
        }
    }
    for (Index i = 0; i < frame.rows() && predictor_.timeline.periods > 0; ++i) {
        const int period = period_of(recipe_, frame.months[i]);
        const int beyond = std::max({0, -period, period + 1 - recipe_.periods});
        variance[i] += predictor_.timeline.step_variance * beyond;
        if (beyond > horizon(recipe_)) frame.status[i].raise(Reason::far_in_time);
    }
}

/// On the response's scale; for log prices, the start of the cumulant series of log E exp(error).
Lane Scorer::mean_over_median(const Lane& sd) const {
    if (!recipe_.log_price) return cumulants_[0] * sd;
    return sd * (cumulants_[0] + sd * (cumulants_[1] / 2 + sd.min(1.0) * cumulants_[2] / 6));
}

IdMatches Scorer::score(const Table& table, const ScoreOptions& options, const Scores& out,
                        Workers& workers) const {
    const std::pair<double, double> ends =
        predictor_.calibration.interval(interval_multiplier(options.level));
    std::atomic<Index> same = 0;
    std::atomic<Index> alike = 0;
    workers.ranges(table.rows, rows_per_task, [&](Index begin, Index end) {
        Appraisal found =
            appraise(table, begin, end - begin, options.as_of, !out.contributions.empty());
        same += found.ids.same;
        alike += found.ids.alike;
        Lane& value = found.moments.mean;
        const Lane sd = found.moments.variance.sqrt() * found.moments.size.exp();
        Lane lower = value + ends.first * sd;
        Lane upper = value + ends.second * sd;
        Lane shift;
        if (options.statistic == Statistic::mean) value += shift = mean_over_median(sd);
        if (recipe_.log_price) {
            for (Lane* lane : {&value, &lower, &upper}) *lane = lane->exp();
        }
        for (Index i = 0; i < end - begin; ++i) {
            Status status = found.frame.status[i];
            const bool vanished = recipe_.log_price && lower[i] < 1e-300;
            if (vanished || !std::isfinite(value[i] + lower[i] + upper[i]))
                status.raise(Reason::overflow);
            const auto put = [&](std::span<double> column, double number) {
                column[begin + i] = status.has_value() ? number : not_a_number;
            };
            out.status[begin + i] = status;
            put(out.value, value[i]);
            put(out.lower, lower[i]);
            put(out.upper, upper[i]);
            for (Index c = 0; c < std::ssize(out.contributions); ++c) {
                put(out.contributions[c],
                    c < found.contributions.cols() ? found.contributions(i, c) : shift[i]);
            }
        }
    });
    return {same, alike};
}

}  // namespace hedonica
