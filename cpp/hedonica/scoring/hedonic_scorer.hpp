#pragma once

#include <mutex>

#include "hedonica/imputation/filler.hpp"
#include "hedonica/scoring/doubter.hpp"
#include "hedonica/scoring/explainer.hpp"
#include "hedonica/scoring/scorer.hpp"

namespace hedonica {

/// Some rows as the model sees them, before they are turned into prices.
struct Appraisal {
    Frame frame;
    Moments moments;  ///< the variance includes the noise
    Index mismatched_ids = 0;
    std::vector<int> of_several_buildings{};  ///< rows whose id had several in the sales
    std::vector<int> periods_beyond{};        ///< those fitted; empty without dates
    std::vector<double> from_doubts{};        ///< variance beside that of the moments; may be empty
    Matrix contributions{};                   ///< if asked for
};

class HedonicScorer : public Scorer {
public:
    HedonicScorer(const Recipe& recipe, const gmrf::Predictor& predictor);

    [[nodiscard]] const gmrf::Predictor& predictor() const { return predictor_; }

    [[nodiscard]] Appraisal appraise(const Table& table, Index begin, Index count,
                                     std::optional<Day> as_of, bool explain,
                                     bool as_unsold = false) const;

private:
    [[nodiscard]] std::vector<std::string> contributions() const override {
        return explainer_.names();
    }
    [[nodiscard]] Valuation value_rows(const Table& table, Index begin, Index count,
                                       const ScoreOptions& options) const override;

    void check(const ScoreOptions& options) const override;

    /// Each row's place among `own_sales`, or -1.
    [[nodiscard]] std::vector<int> find_own_sales(const Table& table, Index begin,
                                                  Index count) const;
    std::vector<int> find_parcels(const Table& table, Index begin, Appraisal& found) const;
    Lane add_parcels(std::span<const int> sold, std::span<const Location> locations,
                     Appraisal& found) const;
    Lane add_trees(std::span<const int> sold, std::span<const Location> locations,
                   const Lane& parcel_effects, Appraisal& found) const;
    void fill_blanks(std::span<const int> sold, Appraisal& found) const;
    void add_unknowns(Appraisal& found) const;
    [[nodiscard]] Lane calibrated_sd(const Appraisal& found) const;
    [[nodiscard]] Lane mean_over_median(const Lane& sd) const;

    const gmrf::Predictor& predictor_;
    Locator locator_;
    imputation::Filler filler_;
    Doubter doubter_;
    Explainer explainer_;
    SlotKinds slots_;
    LabelSet ids_;
    mutable std::once_flag own_ids_made_;  ///< few runs need them
    mutable LabelSet own_ids_;
    LabelSet bare_ids_;          ///< some of them without their punctuation, if they have any
    std::vector<double> means_;  ///< of the calibrated errors, by their sd
};

inline std::unique_ptr<Scorer> make_scorer(const Recipe& recipe, const gmrf::Predictor& predictor) {
    return std::make_unique<HedonicScorer>(recipe, predictor);
}

}  // namespace hedonica
