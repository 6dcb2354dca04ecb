#include "hedonica/scoring/gibbs_scorer.hpp"

#include "hedonica/base/statistics.hpp"
#include "hedonica/gibbs/completion.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/valuation/row_dates.hpp"
#include "hedonica/valuation/term_parts.hpp"

namespace hedonica {

namespace {

class GibbsScorer : public Scorer {
public:
    GibbsScorer(const Recipe& recipe, const gibbs::Predictor& fitted)
        : Scorer(recipe),
          fitted_(fitted),
          parts_(recipe),
          completer_(fitted),
          dependents_(recipe, fitted.covariates, sequence(std::ssize(fitted.covariates))) {
        for (const gibbs::Covariate& covariate : fitted.covariates)
            known_levels_.emplace_back(covariate.levels);
    }

private:
    static constexpr Index draws = gibbs::Completer::draws;

    /// By row: the mean, its variance, and any contributions.
    using Moments = Matrix;

    [[nodiscard]] std::vector<std::string> contributions() const override { return parts_.names(); }

    /// The variance, which costs the most, is taken for every `stride`th row.
    Moments moments_of(const Frame& frame, LinearRows& rows, Index stride, bool explain) const {
        Moments moments =
            Matrix::Zero(frame.rows(), 2 + (explain ? std::ssize(parts_.names()) : 0));
        const Index dense = fitted_.dense;
        Entries head;
        rows.each_row(frame, [&](Index i, const Entries& x) {
            moments(i, 0) = dot(x, fitted_.mean);
            for (std::size_t e = 0; e < x.size() && explain; ++e)
                moments(i, 2 + parts_.of_block(rows.block_of(x[e].first))) +=
                    x[e].second * fitted_.mean[x[e].first];
            if (i % stride != 0) return;
            head.clear();
            std::ranges::copy_if(x, std::back_inserter(head),
                                 [&](const auto& entry) { return entry.first < dense; });
            double variance =
                quadratic_form(head, fitted_.covariance, dense) + rows.level_variance(fitted_.mean);
            for (const auto& entry : x) {
                if (entry.first >= dense)
                    variance +=
                        fitted_.variance[entry.first] +
                        2 * dot(head,
                                std::span(fitted_.covariance).subspan(entry.first * dense, dense));
            }
            for (std::size_t f = 0; f < recipe_.factors.size(); ++f)
                variance += frame.codes[f][i] == recipe_.factors[f].average()
                                ? fitted_.group_variance[f]
                                : 0;
            moments(i, 1) = variance;
        });
        return moments;
    }

    /// Returns the cells, and by row which are empty.
    std::pair<gibbs::Rows, std::vector<std::vector<bool>>> read_cells(const Table& table,
                                                                      Index begin,
                                                                      const Frame& frame) const {
        gibbs::Rows cells{frame, {}, {}};
        std::vector<std::vector<bool>> missing(frame.rows(),
                                               std::vector<bool>(fitted_.covariates.size(), true));
        for (std::size_t c = 0; c < fitted_.covariates.size(); ++c) {
            const gibbs::Covariate& covariate = fitted_.covariates[c];
            const Column& column = required_column(recipe_, table, covariate.column);
            auto& numbers = cells.numbers.emplace_back(frame.rows());
            auto& levels = cells.levels.emplace_back(covariate.discrete ? frame.rows() : 0, -1);
            read_numbers(column, begin, numbers);
            for (Index i = 0; i < frame.rows() && !covariate.discrete; ++i)
                missing[i][c] = !std::isfinite(numbers[i]);
            read_labels(column, begin, std::ssize(levels), [&](Index i, std::string_view label) {
                levels[i] = known_levels_[c].find(label).index;
                missing[i][c] = false;
            });
        }
        return {std::move(cells), std::move(missing)};
    }

    /// Sets each incomplete row's moments to their average over its completions, leaving out those
    /// for which the formula is undefined.
    void average_over_cells(const Table& table, Index begin, const std::vector<int>& incomplete,
                            Frame& frame, LinearRows& rows, Moments& moments) const {
        constexpr Index parcels_at_once = 32;
        constexpr Index stride = 8;
        const auto [cells, missing] = read_cells(table, begin, frame);
        for (Index first = 0; first < std::ssize(incomplete); first += parcels_at_once) {
            const auto parcels =
                std::span(incomplete)
                    .subspan(first, std::min(parcels_at_once, std::ssize(incomplete) - first));
            std::vector<int> copies;
            for (const int row : parcels) copies.insert(copies.end(), draws, row);
            gibbs::Rows filled = cells.select(copies);
            for (Index p = 0; p < std::ssize(parcels); ++p)
                completer_.complete(missing[parcels[p]], filled, p * draws);
            dependents_.refresh(filled);
            for (std::size_t f = 0; f < recipe_.factors.size(); ++f)
                std::ranges::replace(filled.frame.codes[f], -1, recipe_.factors[f].average());
            average_thin_levels(filled.frame);
            const Moments each = moments_of(filled.frame, rows, stride, moments.cols() > 2);
            for (Index p = 0; p < std::ssize(parcels); ++p) {
                const int row = parcels[p];
                std::vector<double> sums(moments.cols());
                double count = 0;
                double sampled = 0;
                for (Index m = p * draws; m < (p + 1) * draws; ++m) {
                    if (!std::isfinite(each(m, 0))) continue;
                    for (Index c = 0; c < each.cols(); ++c) sums[c] += each(m, c);
                    ++count;
                    sampled += m % stride == 0 ? 1 : 0;
                }
                moments.row(row) = to_vector(sums) / count;
                moments(row, 1) = sums[1] / std::max(sampled, 1.0);
                for (Index m = p * draws; m < (p + 1) * draws; ++m)
                    moments(row, 1) += std::isfinite(each(m, 0))
                                           ? std::pow(each(m, 0) - moments(row, 0), 2) / count
                                           : 0;
                if (frame.status[row].reason == Reason::missing)
                    frame.status[row].reason = Reason::imputed;
            }
        }
    }

    [[nodiscard]] Valuation value_rows(const Table& table, Index begin, Index count,
                                       const ScoreOptions& options) const override {
        Frame frame = read(table, begin, count, options.as_of);
        average_thin_levels(frame);
        LinearRows rows(recipe_, fitted_.columns);
        Moments moments = moments_of(frame, rows, 1, options.explain);
        const bool mismeasured = std::ranges::any_of(fitted_.covariates, [](const auto& covariate) {
            return covariate.error != gibbs::Mismeasure::none;
        });
        const std::vector<int> incomplete = where(count, [&](int i) {
            return frame.status[i].reason == Reason::missing ||
                   (mismeasured && frame.status[i].has_value());
        });
        if (!incomplete.empty()) average_over_cells(table, begin, incomplete, frame, rows, moments);

        RowArray value = RowArray::Zero(padded(count));
        RowArray variance = value + fitted_.noise_variance;
        value.head(count) = moments.col(0);
        variance.head(count) += moments.col(1).array().max(0.0);
        for (Index i = 0; i < count && recipe_.date >= 0; ++i)
            variance[i] += fitted_.step_variance * periods_beyond(frame, i);
        const double z = interval_multiplier(options.level);
        double widening = 0;  // by which the noise's own quantile differs from a normal one
        if (const double df = fitted_.freedom; df > 0)
            widening = fitted_.noise_variance *
                       (std::pow(student_quantiles({z}, df)[0] / z, 2) * (df - 2) / df - 1);
        const RowArray margin = z * (variance + widening).sqrt();
        return {std::move(frame.status),
                value,
                value - margin,
                value + margin,
                recipe_.log_price ? RowArray(variance / 2) : RowArray(),
                moments.rightCols(moments.cols() - 2),
                count_row_dates(recipe_, table, options, frame)};
    }

    const gibbs::Predictor& fitted_;
    TermParts parts_;
    gibbs::Completer completer_;
    gibbs::Dependents dependents_;
    std::vector<LabelSet> known_levels_;
};

}  // namespace

std::unique_ptr<Scorer> make_scorer(const Recipe& recipe, const gibbs::Predictor& predictor) {
    return std::make_unique<GibbsScorer>(recipe, predictor);
}

}  // namespace hedonica
