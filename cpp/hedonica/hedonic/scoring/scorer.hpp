#pragma once

#include <mutex>

#include "hedonica/hedonic/scoring/contributor.hpp"
#include "hedonica/hedonic/scoring/explainer.hpp"
#include "hedonica/hedonic/scoring/parcel_checks.hpp"
#include "hedonica/imputation/filler.hpp"
#include "hedonica/valuation/scorer.hpp"

namespace hedonica::hedonic {

/// Some rows and their predictions on the response's scale, before conversion to prices.
struct Appraisal {
    Frame frame;
    Moments moments;  ///< the variance includes the noise
    RunSummary summary{};
    std::vector<int> sold{};  ///< by row, its id's index among the parcels with an effect, or -1
    std::vector<int> of_several_buildings{};  ///< rows whose parcel had several in the sales
    std::vector<int> periods_beyond{};        ///< the fitted range; empty without dates
    std::vector<double> extra_variance{};     ///< added after calibration; may be empty
    /// The pull of the learned comparables on the mean. It is empty without them.
    RowArray from_comparables{};
    std::vector<double> shares{};  ///< for --share; the moments are of the whole property
    Matrix contributions{};        ///< by term, if `explain` asks for them
    RowArray time{};               ///< the part of the value that follows time
    /// If asked for, a column for each of `HedonicScorer::contribution_columns`. A row sums to its
    /// mean.
    Matrix by_column{};
};

class HedonicScorer : public Scorer {
public:
    HedonicScorer(const Recipe& recipe, const Predictor& predictor);

    [[nodiscard]] const Predictor& predictor() const { return predictor_; }

    [[nodiscard]] Appraisal appraise(const Table& table, Index begin, Index count,
                                     std::optional<Day> as_of, bool explain, bool as_unsold = false,
                                     bool by_column = false) const;

    [[nodiscard]] const ContributionColumns& contribution_columns() const {
        return contributor_.columns();
    }

    /// As `read_labels`, but the ids of one property all become the id that the fit knows it by.
    void read_ids(const Column& ids, Index begin, Index count,
                  FunctionRef<void(Index, std::string_view)> take) const;

private:
    [[nodiscard]] std::vector<std::string> contributions() const override {
        return explainer_.names();
    }
    [[nodiscard]] std::vector<std::string> column_contributions() const override {
        return contribution_columns().names();
    }
    [[nodiscard]] Valuation value_rows(const Table& table, Index begin, Index count,
                                       const ScoreOptions& options) const override;

    [[nodiscard]] bool is_ordinary_blank(const Factor& factor) const override;
    void check(const ScoreOptions& options) const override;
    void add_warnings(const RunSummary& summary, std::vector<RunWarning>& warnings) const override;

    void sample_bare_ids();
    void tabulate_means();

    /// The ids of the predictor's `own_sales`, which are all that sold.
    [[nodiscard]] const LabelSet& sold_ids() const;
    /// Whether a row has an id, and it is like none that sold.
    [[nodiscard]] bool never_sold(const Table& table, Index row) const;
    /// Each row's index in the predictor's `own_sales`, or -1.
    [[nodiscard]] std::vector<int> find_own_sales(const Table& table, Index begin,
                                                  Index count) const;
    std::vector<int> find_parcels(const Table& table, Index begin, Appraisal& appraisal) const;
    RowArray add_parcels(std::span<const int> sold, std::span<const gmrf::Location> locations,
                         Appraisal& appraisal) const;
    RowArray add_trees(std::span<const int> sold, std::span<const gmrf::Location> locations,
                       const RowArray& parcel_effects, bool by_column, Appraisal& appraisal) const;
    void add_comparables(const Table& table, Index begin, std::span<const gmrf::Location> locations,
                         Appraisal& appraisal) const;
    void fill_blanks(std::span<const int> sold, Appraisal& appraisal) const;
    void add_predictive_variance(Appraisal& appraisal) const;
    [[nodiscard]] RowArray calibrated_sd(const Appraisal& appraisal) const;
    void count_dates(const Table& table, Index begin, const ScoreOptions& options,
                     Appraisal& appraisal) const;
    void flag_wide_intervals(const RowArray& sd, Appraisal& appraisal) const;
    [[nodiscard]] RowArray mean_over_median(const RowArray& sd) const;

    const Predictor& predictor_;
    gmrf::Locator locator_;
    imputation::Filler filler_;
    ParcelChecks checks_;
    Explainer explainer_;
    Contributor contributor_;
    SlotKinds slots_;
    LabelSet ids_;
    LabelSet linked_ids_;
    mutable std::once_flag sale_effect_ids_built_;  ///< few runs need them
    mutable LabelSet sale_effect_ids_;
    LabelSet bare_ids_;          ///< a sample of `ids_` with their punctuation removed
    std::vector<double> means_;  ///< of the calibrated errors, by their sd
};

inline std::unique_ptr<Scorer> make_scorer(const Recipe& recipe, const Predictor& predictor) {
    return std::make_unique<HedonicScorer>(recipe, predictor);
}

}  // namespace hedonica::hedonic
