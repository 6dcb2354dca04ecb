#include <charconv>
#include <mutex>

#include "hedonica/base/error.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/design/formula/operand.hpp"
#include "hedonica/scoring/markets.hpp"
#include "hedonica/scoring/model.hpp"
#include "hedonica/table/table.hpp"

namespace hedonica {

namespace {

/// Passes each row to its market's scorer. A run's summary has each count twice: in total, and
/// under a name that begins with the market's position and a colon.
class MarketScorer final : public Valuer {
public:
    MarketScorer(const Recipe& recipe, const Markets& markets)
        : recipe_(recipe), markets_(markets) {
        for (int m = 0; m < markets.positions(); ++m) {
            const Model* model = markets.model_at(m);
            scorers_.push_back(model == nullptr ? nullptr : scorer_for(*model));
        }
        status_texts_.add("ok");
    }

    [[nodiscard]] const Recipe& recipe() const override { return recipe_; }

    [[nodiscard]] std::vector<std::string> required_columns() const override {
        std::vector<std::string> names{markets_.column};
        for (const auto& scorer : scorers_) {
            if (scorer) add_names(names, scorer->required_columns());
        }
        return names;
    }

    [[nodiscard]] std::vector<std::string> extras(const ScoreOptions& options) const override {
        std::vector<std::string> names;
        for (const auto& scorer : scorers_) {
            if (scorer) add_names(names, scorer->extras(options));
        }
        return names;
    }

    RunSummary score(const Table& given, const ScoreOptions& options, const Scores& out,
                     Workers& workers) const override {
        interval_multiplier(options.level);  // refuses a bad level, even with no rows
        const Groups rows = Groups::by_key(find_markets(markets_, given), markets_.positions());
        const auto is_run = [&](int m) {
            return rows[m].empty() || rows[m].back() - rows[m].front() + 1 == std::ssize(rows[m]);
        };
        const bool is_sorted = std::ranges::all_of(sequence(rows.size()), is_run);
        const Table by_market = is_sorted ? given : take_rows(given, rows.items);
        const std::vector<std::string> all_extras = extras(options);
        std::vector<RunSummary> summaries(scorers_.size());
        each_market(rows, workers, [&](int m) {
            if (!scorers_[m]) return leave_unvalued(rows[m], out);
            const Index first = is_sorted ? rows[m].front() : rows.start[m];
            const Table table = arranged(slice(by_market, first, std::ssize(rows[m])),
                                         scorers_[m]->recipe().columns);
            summaries[m] = score_market(m, table, rows[m], options, all_extras, out, workers);
        });
        RunSummary summary;
        for (int m = 0; m < markets_.positions(); ++m) {
            summary.merge(summaries[m]);
            for (const auto& [name, count] : summaries[m].counts)
                summary.add(concat(m, ":", name), count);
        }
        return summary;
    }

    [[nodiscard]] std::string status_text(Status status) const override {
        const std::scoped_lock lock(status_mutex_);
        return std::string(status_texts_.labels()[status.subject]);
    }

    [[nodiscard]] std::vector<RunWarning> warnings(const RunSummary& summary) const override {
        std::vector<RunSummary> summaries(scorers_.size());
        for (const auto& [name, count] : summary.counts) {
            std::size_t m = summaries.size();
            const char* const end = std::from_chars(name.data(), name.data() + name.size(), m).ptr;
            if (m < summaries.size() && *end == ':') summaries[m].add(end + 1, count);
        }
        std::vector<RunWarning> all;
        for (int m = 0; m < markets_.positions(); ++m) {
            if (!scorers_[m] || summaries[m].count("rows") == 0) continue;
            for (RunWarning& warning : scorers_[m]->warnings(summaries[m])) {
                warning.message = (is_fallback(m) ? "The model of all markets: "
                                                  : about_market(markets_.list[m].name)) +
                                  warning.message;
                all.push_back(std::move(warning));
            }
        }
        return all;
    }

private:
    [[nodiscard]] bool is_fallback(int m) const { return m == std::ssize(markets_.list); }

    /// The subject of a market's status is a position in that market's recipe, so here it becomes
    /// the position of its text.
    Status with_text(Reason reason, const std::string& text) const {
        const std::scoped_lock lock(status_mutex_);
        return {reason, static_cast<std::uint16_t>(status_texts_.add(text))};
    }

    void leave_unvalued(std::span<const int> rows, const Scores& out) const {
        const Status status = with_text(Reason::missing, "no model for the market");
        for (const int row : rows) {
            out.status[row] = status;
            out.value[row] = out.lower[row] = out.upper[row] = not_a_number;
            for (const std::span<double> column : out.extras) column[row] = not_a_number;
        }
    }

    RunSummary score_market(int m, const Table& table, std::span<const int> rows,
                            const ScoreOptions& options, const std::vector<std::string>& all_extras,
                            const Scores& out, Workers& workers) const {
        const Valuer& scorer = *scorers_[m];
        const std::vector<std::string> names = scorer.extras(options);
        std::vector<double> cells((3 + names.size()) * rows.size());
        std::vector<Status> statuses(rows.size());
        const auto column = [&](std::size_t c) {
            return std::span(cells).subspan(c * rows.size(), rows.size());
        };
        Scores scores{column(0), column(1), column(2), statuses};
        for (std::size_t c = 0; c < names.size(); ++c) scores.extras.push_back(column(3 + c));
        RunSummary summary = scorer.score(table, options, scores, workers);

        const auto scatter = [&](std::span<const double> from, std::span<double> to) {
            for (std::size_t i = 0; i < rows.size(); ++i) to[rows[i]] = from[i];
        };
        scatter(scores.value, out.value);
        scatter(scores.lower, out.lower);
        scatter(scores.upper, out.upper);
        for (std::size_t c = 0; c < all_extras.size(); ++c) {
            const std::size_t at = std::ranges::find(names, all_extras[c]) - names.begin();
            // A term that the market lacks has no effect. Zero times a NaN value is NaN.
            const double absent = is_effect(all_extras[c]) ? 0 : not_a_number;
            for (std::size_t i = 0; i < rows.size(); ++i)
                out.extras[c][rows[i]] =
                    at < names.size() ? scores.extras[at][i] : absent * scores.value[i];
        }
        std::map<Status, Status> translated;
        for (std::size_t i = 0; i < rows.size(); ++i) {
            if (statuses[i] == Status() && !is_fallback(m)) {
                out.status[rows[i]] = {};
                continue;
            }
            const auto [entry, is_new] = translated.try_emplace(statuses[i]);
            if (is_new) {
                entry->second =
                    is_fallback(m) && statuses[i].reason < Reason::beyond_any_sale
                        ? with_text(Reason::new_level, "valued by the model of all markets")
                        : with_text(statuses[i].reason, scorer.status_text(statuses[i]));
            }
            out.status[rows[i]] = entry->second;
        }
        return summary;
    }

    static bool is_effect(const std::string& name) {
        return name.starts_with("effect_") || name.starts_with("contribution_");
    }

    const Recipe& recipe_;
    const Markets& markets_;
    std::vector<std::unique_ptr<Valuer>> scorers_;  ///< by position, and null where no model is
    mutable std::mutex status_mutex_;
    mutable LabelSet status_texts_;
};

}  // namespace

std::unique_ptr<Valuer> make_scorer(const Recipe& recipe, const Markets& markets) {
    return std::make_unique<MarketScorer>(recipe, markets);
}

}  // namespace hedonica
