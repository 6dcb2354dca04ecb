#include "hedonica/scoring/scorer.hpp"

#include "hedonica/design/cells.hpp"
#include "hedonica/scoring/effect_sums.hpp"

namespace hedonica {

namespace {

/// Enough rows for neighbouring queries to meet, and few enough to stay in the cache.
constexpr Index rows_per_task = 32'768;

}  // namespace

Scorer::Scorer(const Model& model)
    : recipe_(model.recipe),
      predictor_(model.predictor),
      locator_(model.recipe, model.predictor.field),
      ids_(model.predictor.parcels.ids) {
    for (const Factor& factor : recipe_.factors) levels_.emplace_back(factor.levels);
}

Frame Scorer::read(const Table& table, Index begin, Index count,
                   const ScoreOptions& options) const {
    const bool located = predictor_.field.kind != gmrf::Spatial::none;
    Frame frame =
        read_frame(recipe_, table, begin, count, {options.as_of, Day{recipe_.last_day}, located});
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

Scorer::Moments Scorer::linear_predictor(Frame& frame) const {
    const std::vector<Location> locations = locator_.locate(frame);
    Moments moments{Lane::Zero(padded(frame.rows())), Lane::Zero(padded(frame.rows()))};
    for (Index i = 0; i < frame.rows(); ++i) {
        moments.mean[i] = locations[i].mean;
        moments.variance[i] = locations[i].variance + predictor_.cells.base[locations[i].cell];
    }
    EffectSums sums(recipe_, predictor_);
    for (Index begin = 0; begin < frame.rows(); begin += DesignRows::capacity) {
        const Index count = std::min(DesignRows::capacity, frame.rows() - begin);
        sums.add(frame, begin, std::span(locations).subspan(begin, count), &moments.mean[begin],
                 &moments.variance[begin]);
    }
    return moments;
}

/// A parcel's own sales make good the share κ of any error in the rest of the model, except for
/// the price level at the valuation date.
IdMatches Scorer::add_parcels(const Table& table, Index begin, const Frame& frame,
                              Moments& moments) const {
    const gmrf::Parcels& parcels = predictor_.parcels;
    const gmrf::Timeline& timeline = predictor_.timeline;
    moments.variance += parcels.unsold_variance;
    IdMatches matches;
    if (recipe_.parcel < 0 || ids_.size() == 0) return matches;
    const auto& ids = table.columns[recipe_.parcel];
    if (!ids) return matches;
    read_labels(*ids, begin, frame.rows(), [&](Index i, std::string_view id) {
        const auto [p, exact] = ids_.find(id);
        if (p < 0) return;
        ++(exact ? matches.same : matches.alike);
        if (!exact) return;
        const double kept = (1 - parcels.weight[p]) * (1 - parcels.weight[p]);
        moments.mean[i] += parcels.effect[p];
        moments.variance[i] =
            kept * (moments.variance[i] - parcels.unsold_variance) + parcels.variance[p];
        if (timeline.sales.empty()) return;
        const int now = std::clamp(period_of(recipe_, frame.months[i]), 0, recipe_.periods - 1);
        moments.variance[i] += (1 - kept) * timeline.between(now, {&now, 1}) -
                               2 * parcels.weight[p] * timeline.between(now, parcels.periods[p]);
    });
    return matches;
}

/// What no sale can tell: the noise, categories never seen, and periods outside those fitted.
void Scorer::add_unknowns(const Frame& frame, Moments& moments) const {
    moments.variance = moments.variance.max(0.0) + predictor_.noise_variance;
    for (std::size_t f = 0; f < levels_.size(); ++f) {
        const int average = recipe_.factors[f].average();
        const double spread = predictor_.effects.level_spread[f];
        for (Index i = 0; i < frame.rows(); ++i)
            moments.variance[i] += frame.codes[f][i] == average ? spread : 0;
    }
    for (Index i = 0; i < std::ssize(frame.months); ++i) {
        const int period = period_of(recipe_, frame.months[i]);
        moments.variance[i] += predictor_.timeline.step_variance *
                               std::max({0, -period, period + 1 - recipe_.periods});
    }
}

IdMatches Scorer::score(const Table& table, const ScoreOptions& options, const Scores& out,
                        Workers& workers) const {
    const double z = interval_multiplier(options.level);
    std::atomic<Index> same = 0;
    std::atomic<Index> alike = 0;
    workers.ranges(table.rows, rows_per_task, [&](Index begin, Index end) {
        Frame frame = read(table, begin, end - begin, options);
        Moments moments = linear_predictor(frame);
        const IdMatches matches = add_parcels(table, begin, frame, moments);
        same += matches.same;
        alike += matches.alike;
        add_unknowns(frame, moments);

        const Lane margin = z * moments.variance.sqrt();
        Lane lower = moments.mean - margin;
        Lane upper = moments.mean + margin;
        Lane& value = moments.mean;
        if (recipe_.log_price) {
            if (options.statistic == Statistic::mean) value += moments.variance / 2;
            for (Lane* lane : {&value, &lower, &upper}) *lane = lane->exp();
        }
        for (Index i = 0; i < frame.rows(); ++i) {
            Status& status = frame.status[i];
            const bool vanished = recipe_.log_price && lower[i] < 1e-300;
            if (vanished || !std::isfinite(value[i] + lower[i] + upper[i]))
                status.raise(Reason::overflow);
            out.status[begin + i] = status;
            out.value[begin + i] = status.has_value() ? value[i] : not_a_number;
            out.lower[begin + i] = status.has_value() ? lower[i] : not_a_number;
            out.upper[begin + i] = status.has_value() ? upper[i] : not_a_number;
        }
    });
    return {same, alike};
}

}  // namespace hedonica
