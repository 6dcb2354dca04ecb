#pragma once

#include "hedonica/base/workers.hpp"
#include "hedonica/scoring/explainer.hpp"
#include "hedonica/scoring/model.hpp"

namespace hedonica {

enum class Statistic : std::uint8_t { median, mean };

struct ScoreOptions {
    std::optional<Day> as_of;
    double level = 0.9;
    Statistic statistic = Statistic::median;
};

/// The caller's arrays, with one place for each row. A row with no value gets NaN.
struct Scores {
    std::span<double> value;
    std::span<double> lower;
    std::span<double> upper;
    std::span<Status> status;
    /// None, or one for each of `Scorer::contributions`.
    std::vector<std::span<double>> contributions{};
};

/// How the ids in a table compare with those of the parcels that sold.
struct IdMatches {
    Index same = 0;
    Index alike = 0;  ///< but for leading zeros or case, and so not matched
};

/// Some rows as the model sees them, before they are turned into prices.
struct Appraisal {
    Frame frame;
    Moments moments;  ///< the variance includes the noise
    IdMatches ids;
    Matrix contributions;  ///< if asked for
};

/// Values parcels from a model, which must outlive it. One scorer serves any number of threads.
/// A row's result does not depend on the other rows.
class Scorer {
public:
    explicit Scorer(const Model& model);

    [[nodiscard]] const Recipe& recipe() const { return recipe_; }
    [[nodiscard]] const gmrf::Predictor& predictor() const { return predictor_; }

    /// The names of the parts that sum to the value on the response's scale.
    [[nodiscard]] std::vector<std::string> contributions(Statistic statistic) const;

    IdMatches score(const Table& table, const ScoreOptions& options, const Scores& out,
                    Workers& workers) const;

    [[nodiscard]] Appraisal appraise(const Table& table, Index begin, Index count,
                                     std::optional<Day> as_of, bool explain) const;

private:
    [[nodiscard]] Frame read(const Table& table, Index begin, Index count,
                             std::optional<Day> as_of) const;
    Lane add_parcels(const Table& table, Index begin, Appraisal& found) const;
    void add_unknowns(Frame& frame, Moments& moments) const;
    [[nodiscard]] Lane mean_over_median(const Lane& sd) const;

    const Recipe& recipe_;
    const gmrf::Predictor& predictor_;
    Locator locator_;
    Explainer explainer_;
    std::vector<LabelSet> levels_;
    LabelSet ids_;
    std::array<double, 3> cumulants_{0, 1, 0};  ///< of the calibrated errors
};

}  // namespace hedonica
