#pragma once

#include "hedonica/base/workers.hpp"
#include "hedonica/scoring/locator.hpp"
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
};

/// How the ids in a table compare with those of the parcels that sold.
struct IdMatches {
    Index same = 0;
    Index alike = 0;  ///< but for leading zeros or case, and so not matched
};

/// Values parcels from a model, which must outlive it. One scorer serves any number of threads.
/// A row's result does not depend on the other rows.
class Scorer {
public:
    explicit Scorer(const Model& model);

    [[nodiscard]] const Recipe& recipe() const { return recipe_; }

    IdMatches score(const Table& table, const ScoreOptions& options, const Scores& out,
                    Workers& workers) const;

private:
    /// The predictive mean and variance of the response.
    struct Moments {
        Lane mean;
        Lane variance;
    };

    [[nodiscard]] Frame read(const Table& table, Index begin, Index count,
                             const ScoreOptions& options) const;
    [[nodiscard]] Moments linear_predictor(Frame& frame) const;
    IdMatches add_parcels(const Table& table, Index begin, const Frame& frame,
                          Moments& moments) const;
    void add_unknowns(const Frame& frame, Moments& moments) const;

    const Recipe& recipe_;
    const gmrf::Predictor& predictor_;
    Locator locator_;
    std::vector<LabelSet> levels_;
    LabelSet ids_;
};

}  // namespace hedonica
