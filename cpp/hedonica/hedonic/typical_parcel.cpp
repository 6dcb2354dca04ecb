#include "hedonica/hedonic/typical_parcel.hpp"

#include "hedonica/base/statistics.hpp"
#include "hedonica/design/levels.hpp"
#include "hedonica/table/table.hpp"

namespace hedonica::hedonic {

namespace {

constexpr std::size_t most_plotted_levels = 12;  // as many as a small plot can name

Json typical_category(const Table& sample, const std::string& name) {
    LabelSet spellings;
    std::vector<int> codes = number_labels(arranged(sample, {&name, 1}), 0, spellings);
    Factor factor;
    std::vector<std::string> ignored;
    learn_levels(factor, spellings.labels(), codes, {}, ignored);
    const Groups rows = Groups::by_key(codes, factor.codes());
    std::vector<int> levels = where(rows.size(), [&](int level) { return !rows[level].empty(); });
    std::ranges::sort(
        levels, {}, [&](int level) { return std::pair(-std::ssize(rows[level]), rows[level][0]); });
    const auto label = [&](int level) {
        return std::string(level == factor.average() ? "" : factor.levels[level]);
    };
    const int commonest = levels[0];
    levels.resize(std::min(levels.size(), most_plotted_levels));
    std::ranges::sort(levels);
    Json labels = Json::array();
    for (const int level : levels) labels.push(label(level));
    return Json::object({{"typical", label(commonest)}, {"levels", labels}});
}

Json typical_number(std::vector<double> numbers) {
    Json profile = Json::object({{"typical", quantile(numbers, 0.5)}});
    const std::vector<double> range{quantile(numbers, 0.01), quantile(numbers, 0.99)};
    std::ranges::sort(numbers);
    numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
    const bool few = numbers.size() <= most_plotted_levels;
    profile.set(few ? "levels" : "range", few ? numbers : range);
    return profile;
}

/// Adds the coordinates of the sale nearest to the middle of the market.
void add_central_place(const Table& sample, const Recipe& recipe, Json& profile) {
    std::vector<Status> status(sample.rows);
    std::vector<double> x;
    std::vector<double> y;
    for (const Point point : read_points(recipe, arranged(sample, recipe.columns), 0, status)) {
        x.push_back(point.x);
        y.push_back(point.y);
    }
    const Point middle{median(x), median(y)};
    const int central = std::ranges::min(sequence(sample.rows), {}, [&](int i) {
        return std::abs(x[i] - middle.x) + std::abs(y[i] - middle.y);
    });
    const auto set = [&](int column, const Json& cell) {
        profile.set(recipe.columns[column], Json::object({{"typical", cell}}));
    };
    if (recipe.is_pair(recipe.x))
        return set(recipe.x, "POINT (" + shortest(x[central]) + " " + shortest(y[central]) + ")");
    set(recipe.x, x[central]);
    set(recipe.y, y[central]);
}

}  // namespace

Json typical_parcel(const Input& input, const Sales& sales) {
    constexpr std::size_t sample_size = 2000;  // enough for the 1st and 99th percentiles
    std::vector<int> rows;
    for (std::size_t i = 0; i < sales.rows.size(); i += 1 + sales.rows.size() / sample_size)
        rows.push_back(sales.rows[i]);
    const Roles& roles = input.options.roles;
    const Table sample = take_rows(input.table, rows);
    std::vector<std::string> categories;
    for (const TermOperand& operand : input.formula.operands()) {
        if (operand.kind == TermOperand::Kind::category) add_names(categories, {operand.column()});
        if (operand.kind == TermOperand::Kind::crossed) add_names(categories, operand.columns());
    }
    Json profile = Json::object();
    std::vector<std::string> names = input.formula.characteristics();
    const Index varied = std::ssize(names);
    if (const land::Terms& land = input.options.land; !land.empty())
        add_names(names, land.formula(input.formula.price, input.table).characteristics());
    for (Index at = 0; at < std::ssize(names); ++at) {
        const std::string& name = names[at];
        if (name == roles.date_name()) continue;
        const Column& column = named_column(sample, name);
        std::vector<double> numbers;
        if (std::ranges::count(categories, name) == 0) numbers = numbers_of(column, sample.rows);
        std::erase_if(numbers, [](double number) { return !std::isfinite(number); });
        const Index texts = column.holds_text() ? count_cells(column, sample.rows).texts : 0;
        const Json typical = std::ssize(numbers) > texts ? typical_number(std::move(numbers))
                                                         : typical_category(sample, name);
        profile.set(name, at < varied ? typical : Json::object({{"typical", typical["typical"]}}));
    }
    if (!roles.place.empty()) add_central_place(sample, sales.recipe, profile);
    return profile;
}

}  // namespace hedonica::hedonic
