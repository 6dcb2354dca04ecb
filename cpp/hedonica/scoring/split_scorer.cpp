#include "hedonica/scoring/split_scorer.hpp"

#include <mutex>

#include "hedonica/base/statistics.hpp"
#include "hedonica/design/formula/operand.hpp"
#include "hedonica/design/joined.hpp"
#include "hedonica/design/shares.hpp"
#include "hedonica/hedonic/scoring/confidence.hpp"
#include "hedonica/hedonic/scoring/scorer.hpp"
#include "hedonica/land/blanks.hpp"
#include "hedonica/scoring/land_scorer.hpp"
#include "hedonica/table/table.hpp"

namespace hedonica {

namespace {

constexpr std::size_t split_parts = 2;  ///< land and structure, which are the first extras

/// The arrays that a scorer fills.
struct ScoreArrays {
    ScoreArrays(Index rows, std::size_t extras)
        : cells(3 + extras, std::vector<double>(rows)),
          statuses(rows),
          scores{cells[0], cells[1], cells[2], statuses, {cells.begin() + 3, cells.end()}} {}

    std::vector<std::vector<double>> cells;
    std::vector<Status> statuses;
    Scores scores;
};

/// To 32 bits, so that taking it from a larger value is exact, and the parts add up to the last
/// bit.
double shortened(double land) {
    int exponent = 0;
    const double fraction = std::frexp(land, &exponent);
    return std::ldexp(std::round(std::ldexp(fraction, 32)), exponent - 32);
}

struct Vacancy {
    std::vector<int> built;
    std::vector<Status> status;  ///< of the cells that say which, by the land's recipe
};

Vacancy read_vacancy(const Recipe& land_recipe, const Table& given, std::optional<Day> as_of) {
    const Table table = table_for(land_recipe, arranged(given, land_recipe.columns));
    const ReadOptions reading{as_of, Day{land_recipe.last_day}, false};
    const Frame whole = read_frame(land_recipe, table, 0, table.rows, reading);
    Recipe condition = land_recipe;
    condition.variables.resize(1);
    condition.marks_vacant = false;
    Vacancy vacancy{{}, read_frame(condition, table, 0, table.rows, reading).status};
    vacancy.built = where(table.rows, [&](int i) { return !whole.is_vacant(land_recipe, i); });
    return vacancy;
}

class SplitScorer final : public Valuer {
public:
    explicit SplitScorer(const Model& model)
        : recipe_(model.recipe),
          land_recipe_(model.land->recipe),
          lot_recipe_(land::lot_recipe(land_recipe_)),
          main_(recipe_, std::get<hedonic::Predictor>(model.predictor)),
          lots_(make_scorer(lot_recipe_, std::get<land::Predictor>(model.land->predictor),
                            model.land->land_map)) {
        status_texts_.add("ok");
    }

    [[nodiscard]] const Recipe& recipe() const override { return recipe_; }

    [[nodiscard]] std::vector<std::string> required_columns() const override {
        std::vector<std::string> names = main_.required_columns();
        add_names(names, lots_->required_columns());
        for (int c = 0; c < std::ssize(land_recipe_.columns); ++c) {
            if (land_recipe_.is_characteristic(c)) add_names(names, {land_recipe_.columns[c]});
        }
        return names;
    }

    [[nodiscard]] std::vector<std::string> extras(const ScoreOptions& options) const override {
        std::vector<std::string> names = main_.extras(options);
        names.insert(names.begin(), {"land_value", "structure_value"});
        return names;
    }

    RunSummary score(const Table& given, const ScoreOptions& options, const Scores& out,
                     Workers& workers) const override {
        const std::vector<std::string> names = main_.extras(options);
        const Vacancy vacancy = read_vacancy(land_recipe_, given, options.as_of);
        const std::vector<int>& built = vacancy.built;
        ScoreArrays totals(std::ssize(built), names.size());
        RunSummary summary =
            main_.score(std::ssize(built) == given.rows ? given : take_rows(given, built), options,
                        totals.scores, workers);
        summary.add("rows", given.rows - std::ssize(built));
        const ScoreOptions plain{.as_of = options.as_of, .level = options.level};
        ScoreArrays lots(given.rows, lots_->extras(plain).size());
        lots_->score(arranged(given, lot_recipe_.columns), plain, lots.scores, workers);
        std::vector<Status> share_status(given.rows);
        const std::vector<double> shares =
            recipe_.share < 0 ? std::vector<double>(given.rows, 1)
                              : read_shares(recipe_, table_for(recipe_, given), 0, share_status);

        StatusCache cache;
        for (Index i = 0, at = 0; i < given.rows; ++i) {
            const double land = shortened(shares[i] * std::max(lots.scores.value[i], 0.0));
            Status status = share_status[i];
            const bool is_built = at < std::ssize(built) && built[at] == i;
            if (is_built) {
                status = totals.statuses[at];
                copy_row(totals.scores, at++, out, i);
            } else {
                value_lot(lots.scores, i, land, shares[i], options, names, out);
                if (is_unsound()) status.raise(Reason::unsound_model);
            }
            Status of_land = std::max(lots.statuses[i], vacancy.status[i]);
            // With no place, no mark and no building, nothing is known of a parcel.
            if (!is_built && of_land.reason == Reason::no_place && vacancy.status[i] != Status())
                of_land.raise(Reason::missing, of_land.subject);
            const bool land_decides = of_land.reason > status.reason;
            out.status[i] = with_text(land_decides ? of_land : status, land_decides, cache);
            divide(land, i, out);
        }
        return summary;
    }

    [[nodiscard]] std::string status_text(Status status) const override {
        if (status.reason == Reason::negative_structure) return "land capped at the whole value";
        const std::scoped_lock lock(status_mutex_);
        return std::string(status_texts_.labels()[status.subject]);
    }

    [[nodiscard]] std::vector<RunWarning> warnings(const RunSummary& summary) const override {
        return main_.warnings(summary);
    }

private:
    using StatusCache = std::map<std::pair<Status, bool>, Status>;

    [[nodiscard]] bool is_unsound() const {
        return std::ranges::count(recipe_.findings, Finding::Severity::unsound,
                                  &Finding::severity) > 0;
    }

    /// The two models number their columns differently, so the subject becomes the text's position.
    Status with_text(Status status, bool of_land, StatusCache& cache) const {
        if (status.reason == Reason::ok) return {};
        const auto [entry, is_new] = cache.try_emplace({status, of_land});
        if (is_new) {
            const std::scoped_lock lock(status_mutex_);
            const int text = status_texts_.add(describe(status, of_land ? land_recipe_ : recipe_));
            entry->second = {status.reason, static_cast<std::uint16_t>(text)};
        }
        return entry->second;
    }

    static void copy_row(const Scores& from, Index at, const Scores& out, Index row) {
        out.value[row] = from.value[at];
        out.lower[row] = from.lower[at];
        out.upper[row] = from.upper[at];
        for (std::size_t c = 0; c < from.extras.size(); ++c)
            out.extras[split_parts + c][row] = from.extras[c][at];
    }

    /// A vacant parcel is worth its land under every statistic, and all of that is its base.
    void value_lot(const Scores& lots, Index row, double land, double share,
                   const ScoreOptions& options, const std::vector<std::string>& names,
                   const Scores& out) const {
        out.value[row] = land;
        out.lower[row] = share * lots.lower[row];
        out.upper[row] = share * lots.upper[row];
        const auto on_scale = [&](double x) { return recipe_.log_price ? std::log(x) : x; };
        for (std::size_t c = 0; c < names.size(); ++c) {
            const double base = land > 0 ? on_scale(land / share) : 0;
            const bool is_share = names[c] == "effect_share" && share < 1 && land > 0;
            out.extras[split_parts + c][row] = names[c] == "effect_base" ? base
                                               : is_share                ? on_scale(land) - base
                                                                         : 0;
            if (names[c] == "contribution_base") out.extras[split_parts + c][row] = land;
        }
        if (!options.confidence) return;
        const RowArray zero = RowArray::Zero(1);
        const double sd =
            std::log(out.upper[row] / out.lower[row]) / (2 * interval_multiplier(options.level));
        const Matrix measures = hedonic::confidence_of({}, true, zero, zero + sd, zero, 1);
        out.extras[split_parts][row] = measures(0, 0);
        out.extras[split_parts + 1][row] = measures(0, 1);
    }

    static void divide(double land, Index row, const Scores& out) {
        if (!out.status[row].has_value()) {
            out.value[row] = out.lower[row] = out.upper[row] = not_a_number;
            for (const std::span<double> column : out.extras) column[row] = not_a_number;
            return;
        }
        const double value = out.value[row];
        if (land > value && value > 0) out.status[row].raise(Reason::negative_structure);
        out.extras[0][row] = std::min(land, value);
        out.extras[1][row] = value - out.extras[0][row];
    }

    const Recipe& recipe_;
    const Recipe& land_recipe_;
    Recipe lot_recipe_;
    hedonic::HedonicScorer main_;
    std::unique_ptr<Scorer> lots_;  ///< values every row as if it were vacant
    mutable std::mutex status_mutex_;
    mutable LabelSet status_texts_;
};

}  // namespace

std::unique_ptr<Valuer> make_split_scorer(const Model& model) {
    return std::make_unique<SplitScorer>(model);
}

std::vector<int> built_rows(const Model& model, const Table& table, std::vector<int> rows,
                            std::optional<Day> as_of) {
    if (!model.land) return rows;
    return take(rows, read_vacancy(model.land->recipe, take_rows(table, rows), as_of).built);
}

}  // namespace hedonica
