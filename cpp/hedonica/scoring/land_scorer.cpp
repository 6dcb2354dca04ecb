#include "hedonica/scoring/land_scorer.hpp"

#include "hedonica/base/statistics.hpp"
#include "hedonica/land/index.hpp"
#include "hedonica/scoring/term_parts.hpp"

namespace hedonica {

namespace {

class LandScorer : public Scorer {
public:
    LandScorer(const Recipe& recipe, const land::Predictor& fitted)
        : Scorer(recipe), fitted_(fitted), parts_(recipe) {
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
    [[nodiscard]] std::vector<std::string> components() const override {
        return {"land_value", "structure_value"};
    }
    [[nodiscard]] std::vector<std::string> contributions() const override { return parts_.names(); }

    [[nodiscard]] int period_at(const Frame& frame, Index row) const {
        return std::clamp(period_of(recipe_, frame.months[row]), 0, recipe_.periods - 1);
    }

    /// At a date before its first sale, a level is as unknown as one that never sold.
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

    [[nodiscard]] Valuation value_rows(const Table& table, Index begin, Index count,
                                       const ScoreOptions& options) const override {
        Frame frame = read(table, begin, count, options.as_of);
        average_later_levels(frame);
        Lane value = Lane::Zero(padded(count));
        Lane variance = value;
        Matrix extras = Matrix::Zero(count, 2 + (options.explain ? std::ssize(parts_.names()) : 0));
        const double noise_sd = std::sqrt(fitted_.settings.noise_variance);
        LinearRows rows(recipe_, fitted_.columns);
        rows.each_row(frame, [&](Index i, const Entries& x) {
            const land::Snapshot& own = fitted_.periods[period_at(frame, i)];
            for (const auto& [j, entry] : x) {
                extras(i, j < fitted_.land_columns ? 0 : 1) += entry * own.mean[j];
                if (options.explain)
                    extras(i, 2 + parts_.of_block(rows.block_of(j))) += entry * own.mean[j];
                if (own.variance(j) == 0) flag_unpriced(rows.block_of(j), frame.status[i]);
            }
            value[i] = extras(i, 0) + extras(i, 1);
            if (extras(i, 0) < 0) frame.status[i].raise(Reason::negative_land);
            if (extras(i, 1) < 0) frame.status[i].raise(Reason::negative_structure);
            const double sd = fitted_.calibrated ? own.errors.sd_at(value[i], noise_sd) : noise_sd;
            const double beyond = periods_beyond(frame, i);
            variance[i] =
                sd * sd + quadratic_form(x, own.covariance, fitted_.size()) +
                rows.level_variance(own.mean) +
                value[i] * value[i] * beyond * (step_variance_ + beyond * drift_ * drift_);
        });
        const Lane margin = interval_multiplier(options.level) * variance.sqrt();
        return {std::move(frame.status), value, value - margin,
                value + margin,          {},    std::move(extras)};
    }

    const land::Predictor& fitted_;
    TermParts parts_;
    double drift_ = 0;  ///< of the log index, by period
    double step_variance_ = 0;
};

}  // namespace

std::unique_ptr<Scorer> make_scorer(const Recipe& recipe, const land::Predictor& predictor) {
    return std::make_unique<LandScorer>(recipe, predictor);
}

}  // namespace hedonica
