#include "hedonica/scoring/monotone_scorer.hpp"

#include "hedonica/base/statistics.hpp"
#include "hedonica/imputation/filler.hpp"
#include "hedonica/valuation/row_dates.hpp"
#include "hedonica/valuation/term_parts.hpp"

namespace hedonica {
namespace {

class MonotoneScorer : public Scorer {
public:
    MonotoneScorer(const Recipe& recipe, const monotone::Predictor& fitted)
        : Scorer(recipe),
          fitted_(fitted),
          parts_(recipe),
          filler_(recipe, fitted.imputation),
          by_design_column_(recipe.offsets().back()) {
        for (std::size_t j = 0; j < fitted.columns.size(); ++j)
            by_design_column_[fitted.columns[j]] = fitted.coefficients[j];
        const monotone::Slopes slopes(recipe, fitted.columns, fitted.signs);
        slopes_ = slopes.of(to_vector(fitted.coefficients));
        least_squares_slopes_ = slopes.of(to_vector(fitted.least_squares));
    }

private:
    [[nodiscard]] std::vector<std::string> contributions() const override { return parts_.names(); }

    [[nodiscard]] std::vector<std::string> imputed_prices() const override {
        std::vector<std::string> names;
        for (const char* prefix : {"imputed_", "least_squares_"}) {
            for (Index j = 0; j < slopes_.cols(); ++j)
                names.push_back(prefix + monotone::natural_name(recipe_.variables[j], recipe_));
        }
        return names;
    }

    /// Dates each row in the nearest period with sales, and returns the variance that the move
    /// adds.
    [[nodiscard]] RowArray move_to_stand_ins(Frame& frame) const {
        RowArray variance = RowArray::Zero(padded(frame.rows()));
        for (Index i = 0; i < std::ssize(frame.months); ++i) {
            periods_beyond(frame, i);
            const int period = period_of(recipe_, frame.months[i]);
            const int stand_in = fitted_.stand_ins[std::clamp(period, 0, recipe_.periods - 1)];
            frame.months[i] = (recipe_.first_period + stand_in) * static_cast<int>(recipe_.period);
            variance[i] = std::abs(period - stand_in) * usual_step_variance(recipe_, 1);
        }
        return variance;
    }

    [[nodiscard]] RowArray slope_at(const Frame& frame, const Matrix& slopes, Index j) const {
        RowArray slope = RowArray::Constant(frame.rows(), slopes(0, j));
        for (Index k = 0; k < slopes.cols(); ++k) {
            const Part& part = monotone::standard_part(recipe_, k);
            slope +=
                slopes(1 + k, j) * part.scale *
                (Eigen::Map<const RowArray>(frame.numbers[k].data(), frame.rows()) - part.centre);
        }
        return slope;
    }

    void flag_rows(Frame& frame) const {
        for (int v = 0; v < std::ssize(fitted_.low); ++v) {
            for (Index i = 0; i < frame.rows(); ++i) {
                const double value = frame.numbers[v][i];
                if (value < fitted_.low[v] || value > fitted_.high[v])
                    frame.status[i].raise(Reason::out_of_range, v);
            }
        }
        for (int j = 0; j < slopes_.cols(); ++j) {
            const RowArray slope = slope_at(frame, slopes_, j);
            for (Index i = 0; i < frame.rows(); ++i) {
                if (slope[i] < -monotone::slope_tolerance)
                    frame.status[i].raise(Reason::not_monotone, j);
            }
        }
    }

    void put_prices(const Frame& frame, const Matrix& slopes, const RowArray& log_value,
                    Eigen::Ref<Matrix> prices) const {
        const RowArray value = log_value.exp();
        for (Index j = 0; j < slopes.cols(); ++j) {
            const RowArray slope = slope_at(frame, slopes, j);
            const double scale = fitted_.signs[j] * monotone::standard_part(recipe_, j).scale;
            for (Index i = 0; i < frame.rows(); ++i) {
                prices(i, j) =
                    std::abs(slope[i]) <= monotone::slope_tolerance
                        ? 0
                        : value[i] * slope[i] * scale *
                              monotone::per_natural_unit(recipe_.variables[j], frame.numbers[j][i]);
            }
        }
    }

    [[nodiscard]] Valuation value_rows(const Table& table, Index begin, Index count,
                                       const ScoreOptions& options) const override {
        Frame frame = read(table, begin, count, options.as_of);
        average_thin_levels(frame);
        RowArray variance = RowArray::Zero(padded(count));
        if (recipe_.imputes)
            filler_.fill(frame, 0, count, by_design_column_,
                         {variance.data(), frame.status.size()});
        flag_rows(frame);
        variance += move_to_stand_ins(frame);
        RowArray value = RowArray::Zero(padded(count));
        RowArray least_squares_value = value;
        const Index prices = options.imputed_prices ? slopes_.cols() : 0;
        Matrix extras =
            Matrix::Zero(count, 2 * prices + (options.explain ? std::ssize(parts_.names()) : 0));
        LinearRows rows(recipe_, fitted_.columns);
        rows.each_row(frame, [&](Index i, const Entries& x) {
            value[i] = dot(x, fitted_.coefficients);
            if (prices > 0) least_squares_value[i] = dot(x, fitted_.least_squares);
            const double sd = fitted_.spread.at(value[i]);
            variance[i] += sd * sd + rows.level_variance(fitted_.coefficients) +
                           quadratic_form(x, fitted_.covariance, std::ssize(fitted_.columns));
            if (!options.explain) return;
            for (const auto& [j, entry] : x)
                extras(i, 2 * prices + parts_.of_block(rows.block_of(j))) +=
                    entry * fitted_.coefficients[j];
        });
        if (prices > 0) {
            put_prices(frame, slopes_, value, extras.leftCols(prices));
            put_prices(frame, least_squares_slopes_, least_squares_value,
                       extras.middleCols(prices, prices));
        }
        const auto [low, high] =
            interval_ends(fitted_.quantiles, interval_multiplier(options.level));
        const RowArray sd = variance.sqrt();
        return {std::move(frame.status),
                value,
                value + low * sd,
                value + high * sd,
                RowArray::Constant(value.size(), fitted_.smearing),
                std::move(extras),
                count_row_dates(recipe_, table, options, frame)};
    }

    const monotone::Predictor& fitted_;
    TermParts parts_;
    imputation::Filler filler_;
    std::vector<double> by_design_column_;  ///< the coefficients
    Matrix slopes_;
    Matrix least_squares_slopes_;
};

}  // namespace

std::unique_ptr<Scorer> make_scorer(const Recipe& recipe, const monotone::Predictor& predictor) {
    return std::make_unique<MonotoneScorer>(recipe, predictor);
}

}  // namespace hedonica
