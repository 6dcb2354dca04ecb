#include "hedonica/scoring/land_scorer.hpp"

#include "hedonica/base/statistics.hpp"
#include "hedonica/gmrf/locator.hpp"
#include "hedonica/land/blanks.hpp"
#include "hedonica/land/index.hpp"
#include "hedonica/land/intervals.hpp"
#include "hedonica/valuation/row_dates.hpp"
#include "hedonica/valuation/term_parts.hpp"

namespace hedonica {

namespace {

class LandScorer : public Scorer {
public:
    LandScorer(const Recipe& recipe, const land::Predictor& fitted, const land::LandMap& map)
        : Scorer(recipe, !map.empty()),
          fitted_(fitted),
          area_(map.area),
          knows_gaps_(!map.gaps.empty()),
          parts_(recipe) {
        if (!map.empty()) locator_.emplace(recipe, map.field, map.gaps);
        if (recipe.imputes) filler_.emplace(recipe, fitted.blanks);
        const std::vector<double> levels =
            land::price_levels(fitted, land::Component::property, {}, land::first_base(fitted));
        std::vector<double> steps;
        for (std::size_t t = 1; t < levels.size(); ++t) {
            if (const double step = std::log(levels[t] / levels[t - 1]); std::isfinite(step))
                steps.push_back(step);
        }
        step_variance_ = usual_step_variance(recipe, 1);
        if (steps.size() < 3) return;
        drift_ = to_vector(steps).mean();
        step_variance_ = (to_vector(steps).array() - drift_).square().mean();
    }

private:
    [[nodiscard]] bool values_blank_places() const override { return true; }
    [[nodiscard]] std::vector<std::string> components() const override {
        std::vector<std::string> names{"land_value", "structure_value"};
        if (area_ >= 0) names.emplace_back("land_value_per_area");
        return names;
    }
    [[nodiscard]] std::vector<std::string> contributions() const override {
        std::vector<std::string> names = parts_.names();
        if (!locator_) return names;
        std::ranges::replace(names, "location", "`location`");
        names.emplace_back("location");
        return names;
    }

    [[nodiscard]] int period_at(const Frame& frame, Index row) const {
        return std::clamp(period_of(recipe_, frame.months[row]), 0, recipe_.periods - 1);
    }

    /// At a date before its first sale, a level is treated as one that never sold.
    void average_later_levels(Frame& frame) const {
        for (int f = 0; f < std::ssize(recipe_.factors) && !fitted_.smoothed; ++f) {
            const int average = recipe_.factors[f].average();
            for (Index i = 0; i < frame.rows(); ++i) {
                int& code = frame.codes[f][i];
                if (code == average || fitted_.first_sold[f][code] <= period_at(frame, i)) continue;
                frame.status[i].raise(Reason::new_level, f);
                code = average;
            }
        }
    }

    /// For a row with a term that no sale had by its date.
    void flag_unpriced(int block, Status& status) const {
        const std::vector<Part>& parts = recipe_.blocks[block].parts;
        if (std::ranges::any_of(parts, &Part::is_factor)) {
            status.raise(Reason::new_cell, block);
        } else if (!parts.empty()) {
            status.raise(Reason::out_of_range, parts[0].index);
        }
    }

    /// `ends` are the interval's ends in units of the sd.
    [[nodiscard]] std::pair<double, double> interval(double value, double sd,
                                                     std::pair<double, double> ends) const {
        const double below = -ends.first * sd;
        const double above = ends.second * sd;
        if (!fitted_.positive) return {value - below, value + above};
        // Where the lower end would fall below half the value, it follows a hyperbola that joins on
        // smoothly and stays above zero. For a value that is not positive, the sd is the centre.
        const double centre = value > 0 ? value : sd;
        const double lower = 2 * below < centre ? centre - below : centre * centre / (4 * below);
        return {lower, std::max(value + above, centre)};
    }

    /// Near the sales, the noise already includes the map's error.
    [[nodiscard]] double map_variance(const gmrf::Location& place, Status status) const {
        const bool is_far = place.site < 0 || (knows_gaps_ && status.reason >= Reason::far_away);
        return is_far ? place.variance : 0;
    }

    static double per_area(double land, double area) {
        return area > 0 ? land / area : not_a_number;
    }

    /// Symmetric in logs, as a lot's errors can be large against its value.
    static std::pair<double, double> interval_of_lot(double value, double margin) {
        const double spread = std::exp(std::min(margin / value, 20.0));
        return {value / spread, value * spread};
    }

    [[nodiscard]] Valuation value_rows(const Table& table, Index begin, Index count,
                                       const ScoreOptions& options) const override {
        Frame frame = read(table, begin, count, options.as_of);
        average_later_levels(frame);
        std::vector<gmrf::Location> places;
        if (locator_) places = locator_->locate(frame, [](int, int) { return false; });
        land::BlankFiller::Variances blanks;
        if (filler_) blanks = filler_->fill(frame, &fitted_);
        const RowArray zero = RowArray::Zero(padded(count));
        const Index first_part = std::ssize(components());
        Valuation result{
            {},
            zero,
            zero,
            zero,
            {},
            Matrix::Zero(count, first_part + (options.explain ? std::ssize(contributions()) : 0))};
        Matrix& extras = result.extras;
        const double z = interval_multiplier(options.level);
        Entries scaled;
        LinearRows rows(recipe_, fitted_.columns);
        rows.each_row(frame, [&](Index i, const Entries& x) {
            const int period = period_at(frame, i);
            const land::Snapshot& snapshot = fitted_.periods[period];
            const double location = locator_ ? land::LandMap::multiplier(places[i].mean) : 1;
            scaled = x;
            for (auto& [j, entry] : scaled) {
                const bool is_land = j < fitted_.land_columns;
                if (options.explain)
                    extras(i, first_part + parts_.of_block(rows.block_of(j))) +=
                        entry * snapshot.mean[j];
                entry *= is_land ? location : 1;
                extras(i, is_land ? 0 : 1) += entry * snapshot.mean[j];
                if (snapshot.variance(j) == 0) flag_unpriced(rows.block_of(j), frame.status[i]);
            }
            const double land = extras(i, 0);
            const double value = result.value[i] = land + extras(i, 1);
            if (land < 0) frame.status[i].raise(Reason::negative_land);
            if (extras(i, 1) < 0) frame.status[i].raise(Reason::negative_structure);
            if (area_ >= 0) extras(i, 2) = per_area(land, frame.numbers[area_][i]);
            if (locator_ && options.explain) extras(i, extras.cols() - 1) = land - land / location;

            const bool is_lot = fitted_.vacant_sd > 0 && value > 0;
            const double sd =
                is_lot ? fitted_.vacant_sd * value : land::noise_sd(fitted_, period, value);
            const double beyond = periods_beyond(frame, i);
            double variance = sd * sd +
                              quadratic_form(scaled, snapshot.covariance, fitted_.size()) +
                              rows.level_variance(snapshot.mean) +
                              value * value * beyond * (step_variance_ + beyond * drift_ * drift_);
            if (locator_) variance += land * land * map_variance(places[i], frame.status[i]);
            if (filler_) variance += location * location * blanks.land[i] + blanks.structure[i];
            std::tie(result.lower[i], result.upper[i]) =
                is_lot ? interval_of_lot(value, z * std::sqrt(variance))
                       : interval(value, std::sqrt(variance),
                                  land::noise_quantiles(fitted_, period, z));
        });
        result.summary = count_row_dates(recipe_, table, options, frame);
        result.status = std::move(frame.status);
        return result;
    }

    const land::Predictor& fitted_;
    int area_;
    bool knows_gaps_;
    std::optional<gmrf::Locator> locator_;
    std::optional<land::BlankFiller> filler_;
    TermParts parts_;
    double drift_ = 0;  ///< of the log index, by period
    double step_variance_ = 0;
};

}  // namespace

std::unique_ptr<Scorer> make_scorer(const Recipe& recipe, const land::Predictor& predictor,
                                    const land::LandMap& map) {
    return std::make_unique<LandScorer>(recipe, predictor, map);
}

}  // namespace hedonica
