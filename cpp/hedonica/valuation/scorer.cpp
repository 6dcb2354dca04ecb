#include "hedonica/valuation/scorer.hpp"

#include <mutex>

#include "hedonica/base/error.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/design/fixed_columns.hpp"
#include "hedonica/design/joined.hpp"

namespace hedonica {

namespace {

/// Divides the rows equally among the threads. A task is large enough to be worth a thread and for
/// nearby spatial queries to share work, and small enough to stay in the cache. No row's value
/// depends on its task.
Index rows_per_task(Index rows, Index threads) {
    constexpr Index fewest = 2048;
    constexpr Index most = 32'768;
    const Index tasks = threads * (1 + (rows - 1) / (threads * most));
    return std::max(fewest, 1 + (rows - 1) / tasks);
}

void flag_extremes(const Recipe& recipe, int v, Frame& frame) {
    const Variable& variable = recipe.variables[v];
    const double rounding = 1e-12 * std::abs(variable.high);
    const double least = variable.low - variable.margin() - rounding;
    const double most = variable.high + variable.margin() + rounding;
    const bool structural = recipe.is_structural({Part::Kind::number, v});
    for (Index i = 0; i < frame.rows(); ++i) {
        const double value = frame.numbers[v][i];
        if ((value < least || value > most) && !(structural && frame.is_vacant(recipe, i)))
            frame.status[i].raise(Reason::out_of_range, v);
    }
}

}  // namespace

Scorer::Scorer(const Recipe& recipe, bool located) : recipe_(recipe), located_(located) {
    for (const Factor& factor : recipe.factors) levels_.emplace_back(factor.levels);
}

std::vector<std::string> Scorer::required_columns() const {
    return take(recipe_.columns, where(std::ssize(recipe_.columns), [&](int c) {
                    return recipe_.is_characteristic(c) || c == recipe_.share ||
                           (located_ && (c == recipe_.x || c == recipe_.y));
                }));
}

std::vector<std::string> Scorer::extras(const ScoreOptions& options) const {
    check(options);
    std::vector<std::string> names = components();
    if (options.confidence) names.insert(names.end(), {"fsd", "confidence"});
    if (options.imputed_prices) std::ranges::move(imputed_prices(), std::back_inserter(names));
    if (options.contributions) {
        for (const std::string& name : column_contributions())
            names.push_back("contribution_" + name);
    }
    if (!options.explain) return names;
    for (const std::string& name : contributions()) names.push_back("effect_" + name);
    if (options.statistic == Statistic::mean) names.emplace_back("effect_mean");
    if (options.statistic == Statistic::equitable) names.emplace_back("effect_equitable");
    return names;
}

std::vector<std::string> Scorer::imputed_prices() const {
    fail(Fault::option, "--imputed-prices needs a model from `hedonica monotone`. Remove it.");
}

std::vector<std::string> Scorer::column_contributions() const {
    fail(Fault::option,
         "--contributions needs a model from `hedonica fit`. Use --explain instead.");
}

void Scorer::check(const ScoreOptions& options) const {
    if (options.statistic == Statistic::equitable)
        fail(Fault::option, "--statistic equitable needs a model from `hedonica fit`. Remove it.");
    if (options.confidence || options.as_unsold)
        fail(Fault::option, options.confidence ? "--confidence" : "--as-unsold",
             " needs a model from `hedonica fit`. Remove it.");
}

Frame Scorer::read(const Table& table, Index begin, Index count, std::optional<Day> as_of) const {
    Frame frame = read_frame(recipe_, table, begin, count,
                             {as_of, Day{recipe_.last_day}, located_, values_blank_places()});
    project(recipe_, frame);
    for (int v = 0; v < std::ssize(recipe_.variables); ++v) flag_extremes(recipe_, v, frame);
    for (int f = 0; f < std::ssize(levels_); ++f) {
        const Factor& factor = recipe_.factors[f];
        const std::vector<Status> before =
            is_ordinary_blank(factor) ? frame.status : std::vector<Status>();
        read_codes(recipe_, table, begin, f, frame, [&](Index i, std::string_view label) {
            const int level = levels_[f].find(label).index;
            if (level < 0) frame.status[i].raise(Reason::new_level, f);
            return level;
        });
        const int blank = factor.blank();
        for (std::size_t i = 0; i < before.size(); ++i) {
            if (frame.codes[f][i] == blank) frame.status[i] = before[i];
        }
        std::ranges::replace(frame.codes[f], -1, factor.average());
    }
    return frame;
}

void Scorer::average_thin_levels(Frame& frame, std::span<const int> own_effect) const {
    for (int b = 0; b < std::ssize(recipe_.blocks); ++b) {
        const Block& block = recipe_.blocks[b];
        const auto last =
            std::find_if(block.parts.rbegin(), block.parts.rend(), std::mem_fn(&Part::is_factor));
        for (Index i = 0;
             i < frame.rows() && !block.empty_cells.empty() && last != block.parts.rend(); ++i) {
            if ((!own_effect.empty() && own_effect[i] >= 0) ||
                !block.is_empty(cell_of(recipe_, block, frame, i)))
                continue;
            frame.status[i].raise(Reason::new_cell, b);
            frame.codes[last->index][i] = recipe_.factors[last->index].average();
        }
    }
    for (int f = 0; f < std::ssize(levels_); ++f) {
        const Factor& factor = recipe_.factors[f];
        if (!recipe_.is_fixed_factor(f)) continue;
        for (Index i = 0; i < frame.rows(); ++i) {
            int& code = frame.codes[f][i];
            if (code == factor.average() || factor.parcels[code] != 1) continue;
            frame.status[i].raise(Reason::thin_level, f);
            code = factor.average();
        }
    }
}

int Scorer::periods_beyond(Frame& frame, Index row) const {
    const int period = period_of(recipe_, frame.months[row]);
    const int beyond = std::max({0, -period, period + 1 - recipe_.periods});
    if (beyond > horizon(recipe_)) frame.status[row].raise(Reason::far_in_time);
    return beyond;
}

RunSummary Scorer::score(const Table& given, const ScoreOptions& options, const Scores& out,
                         Workers& workers) const {
    interval_multiplier(options.level);  // refuses a bad level, even with no rows
    const Table table = table_for(recipe_, given);
    RunSummary summary;
    summary.add("rows", table.rows);
    std::mutex summary_mutex;
    const bool unsound =
        std::ranges::count(recipe_.findings, Finding::Severity::unsound, &Finding::severity) > 0;
    const Index grain = rows_per_task(table.rows, workers.threads());
    workers.ranges(table.rows, grain, [&](Index begin, Index end) {
        Valuation valuation = value_rows(table, begin, end - begin, options);
        if (valuation.mean_over_median.size() == 0)
            valuation.mean_over_median.setZero(valuation.value.size());
        if (options.statistic != Statistic::median) valuation.value += valuation.mean_over_median;
        if (recipe_.log_price) {
            for (RowArray* values : {&valuation.value, &valuation.lower, &valuation.upper})
                *values = values->exp();
        }
        for (Index i = 0; i < end - begin; ++i) {
            Status status = valuation.status[i];
            if (unsound) status.raise(Reason::unsound_model);
            if (!recipe_.log_price && valuation.value[i] <= 0) status.raise(Reason::no_worth);
            const bool underflowed = recipe_.log_price && valuation.lower[i] < 1e-300;
            if (underflowed ||
                !std::isfinite(valuation.value[i] + valuation.lower[i] + valuation.upper[i]))
                status.raise(Reason::overflow);
            const auto put = [&](std::span<double> column, double number) {
                column[begin + i] = status.has_value() ? number : not_a_number;
            };
            out.status[begin + i] = status;
            put(out.value, valuation.value[i]);
            put(out.lower, valuation.lower[i]);
            put(out.upper, valuation.upper[i]);
            for (Index c = 0; c < std::ssize(out.extras); ++c)
                put(out.extras[c], c < valuation.extras.cols() ? valuation.extras(i, c)
                                                               : valuation.mean_over_median[i]);
        }
        const std::scoped_lock lock(summary_mutex);
        summary.merge(valuation.summary);
    });
    return summary;
}

std::vector<RunWarning> Scorer::warnings(const RunSummary& summary) const {
    std::vector<RunWarning> all;
    all.reserve(recipe_.findings.size());
    for (const Finding& finding : recipe_.findings) {
        all.push_back({"In the model's sales: " + finding.message,
                       finding.severity == Finding::Severity::unsound});
    }
    add_warnings(summary, all);
    return all;
}

}  // namespace hedonica
