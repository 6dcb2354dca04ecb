#pragma once

#include "hedonica/design/frame.hpp"
#include "hedonica/valuation/valuer.hpp"

namespace hedonica {

enum class Statistic : std::uint8_t { median, mean, equitable };

struct ScoreOptions {
    std::optional<Day> as_of;
    double level = 0.9;
    Statistic statistic = Statistic::median;
    bool explain = false;
    bool imputed_prices = false;
    bool confidence = false;
    bool as_unsold = false;
    bool contributions = false;
};

/// The caller's arrays, with an element for each row. A row with no value gets NaN.
struct Scores {
    std::span<double> value;
    std::span<double> lower;
    std::span<double> upper;
    std::span<Status> status;
    /// One for each of `Scorer::extras`.
    std::vector<std::span<double>> extras{};
};

/// Some rows' results on the scale of the response. The arrays are padded for vector instructions.
struct Valuation {
    std::vector<Status> status;
    RowArray value;
    RowArray lower;
    RowArray upper;
    RowArray mean_over_median;  ///< or the equitable value over it; empty if it is zero
    Matrix extras;              ///< components, prices or confidence, contributions, then effects
    RunSummary summary{};
};

/// Values parcels from one model, which must outlive it.
class Scorer : public Valuer {
public:
    [[nodiscard]] const Recipe& recipe() const final { return recipe_; }
    [[nodiscard]] std::vector<std::string> required_columns() const final;
    [[nodiscard]] std::vector<std::string> extras(const ScoreOptions& options) const final;
    RunSummary score(const Table& given, const ScoreOptions& options, const Scores& out,
                     Workers& workers) const final;
    [[nodiscard]] std::vector<RunWarning> warnings(const RunSummary& summary) const final;

protected:
    explicit Scorer(const Recipe& recipe, bool located = false);

    [[nodiscard]] virtual bool values_blank_places() const { return recipe_.imputes; }

    /// Whether a blank in a factor is a level like any other, and gives no status.
    [[nodiscard]] virtual bool is_ordinary_blank(const Factor&) const { return false; }

    /// Rows with their codes filled in. A level that the sales lacked becomes the average.
    [[nodiscard]] Frame read(const Table& table, Index begin, Index count,
                             std::optional<Day> as_of) const;

    /// Replaces by the average level each fixed effect's level that had only one parcel, and each
    /// combination of levels that had none. The latter is kept if the row's parcel has an own
    /// effect, which compensates.
    void average_thin_levels(Frame& frame, std::span<const int> own_effect = {}) const;

    /// How many periods a row lies outside those fitted. Raises its status if that is far.
    int periods_beyond(Frame& frame, Index row) const;

    const Recipe& recipe_;

private:
    /// Parts of the value that are always given.
    [[nodiscard]] virtual std::vector<std::string> components() const { return {}; }

    /// The columns that follow the components if imputed prices are asked for.
    [[nodiscard]] virtual std::vector<std::string> imputed_prices() const;

    /// Refuses `confidence`, `as_unsold` and equitable values if the model cannot give them.
    virtual void check(const ScoreOptions& options) const;

    /// The parts that sum to the median on the response's scale.
    [[nodiscard]] virtual std::vector<std::string> contributions() const = 0;

    /// The parts that sum to the value in currency, for `ScoreOptions::contributions`.
    [[nodiscard]] virtual std::vector<std::string> column_contributions() const;

    [[nodiscard]] virtual Valuation value_rows(const Table& table, Index begin, Index count,
                                               const ScoreOptions& options) const = 0;

    /// Adds the warnings that follow from the counts of `value_rows`.
    virtual void add_warnings(const RunSummary&, std::vector<RunWarning>&) const {}

    bool located_;
    std::vector<LabelSet> levels_;
};

}  // namespace hedonica
