#include "hedonica/hedonic/input.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/screening/screen.hpp"
#include "hedonica/table/table.hpp"
#include "hedonica/table/units.hpp"

namespace hedonica::hedonic {

namespace {

/// Whether a column has from 2 to 1,000 values, with ten rows to a value on average.
bool can_be_districts(const Table& table, int column) {
    constexpr Index most = 1000;
    const std::optional<Column>& cells = table.columns[column];
    if (!cells || cells->holds_dates()) return false;
    LabelSet labels;
    number_labels(table, column, labels);
    return labels.size() >= 2 && labels.size() <= std::min(most, table.rows / 10);
}

}  // namespace

Table settled_table(Table table, const Formula& formula, const Options& options, bool only_built) {
    std::vector<std::string> names = columns_of(formula, options.roles);
    if (options.where) add_names(names, options.where->columns());
    std::optional<Formula> split;
    if (only_built && !options.land.vacant.empty()) {
        split = options.land.formula(formula.price, table);
        add_names(names, columns_of(*split, options.roles));
    }
    settle_notation(options.notation, names, table);
    std::vector<bool> selected(table.rows, true);
    if (options.where) {
        selected = options.where->select(table, options.roles);
        table = with_selection(table, selected);
    }
    if (split) {
        const std::vector<bool> vacant = land::find_vacant(*split, options.roles, table);
        for (Index i = 0; i < table.rows; ++i) selected[i] = selected[i] && !vacant[i];
        if (std::ranges::count(selected, true) == 0) {
            fail(Fault::data, "Every sale is of vacant land, by --vacant ", options.land.vacant,
                 ". Add sales with a building, or use `hedonica land`.");
        }
        table = with_selection(table, selected);
    }
    for (std::optional<Column>& column : table.columns) {
        if (column && std::ranges::count(names, column->name) > 0)
            column = with_unit(*column, table.rows);
    }
    return table;
}

Input::Input(const Table& given, const Formula& given_formula, const Options& given_options)
    : options(given_options),
      plain_formula(given_formula),
      formula(given_formula),
      table(settled_table(given, formula, options, true)),
      directed(directed_columns(options.increasing, options.decreasing, formula, options.roles)),
      compiler_(formula, options.roles, table) {
    Recipe& recipe = compiler_.recipe;
    recipe.imputes = options.imputes;
    recipe.censors = options.censors;
    if (recipe.screening == Screening::all && (options.screened || options.audit_only))
        recipe.screening = options.screened ? Screening::cells : Screening::whole_file;
    // A category is checked too, although it has no variable to take a direction.
    for (const TermOperand& operand : formula.operands()) {
        const int direction = direction_of(operand, directed, options.roles, table);
        const auto v = std::ranges::find(compiler_.operands, operand) - compiler_.operands.begin();
        recipe.directions.resize(recipe.variables.size());
        if (v < std::ssize(recipe.variables)) recipe.directions[v] = direction;
    }
    for (const DirectedColumn& column : directed) {
        const auto at = std::ranges::find(recipe.columns, column.name) - recipe.columns.begin();
        recipe.directed.push_back(static_cast<int>(at));
    }
}

Records Input::screened_records(Workers& workers) const {
    const Recipe& draft = compiler_.recipe;
    Records records = read_records(draft, arranged(table, draft.columns), workers);
    records.warnings.insert(records.warnings.begin(), compiler_.warnings.begin(),
                            compiler_.warnings.end());
    screening::screen(records, workers);
    return records;
}

std::vector<Part> Input::characteristic_parts() const {
    const Recipe& recipe = compiler_.recipe;
    std::vector<Part> parts;
    for (const Block& block : recipe.blocks) {
        for (const Part& used : block.parts) {
            const Part part{used.is_factor() ? Part::Kind::factor : Part::Kind::number, used.index};
            if (used.kind >= Part::Kind::east || (!part.is_factor() && recipe.is_time(part.index)))
                continue;
            if (std::ranges::count(parts, part) == 0) parts.push_back(part);
        }
    }
    return parts;
}

std::string Input::operand_text(const Part& part) const {
    if (!part.is_factor() && part.index >= std::ssize(compiler_.operands))
        return syntax::quoted_name(options.roles.date_name());
    return compiler_.operand_for(part).text();
}

void Input::add_smooth_terms(const std::vector<Block>& blocks, Records& records) {
    std::vector<Formula::Term> terms = formula.terms;
    std::vector<std::string> added;
    for (const Block& block : blocks) {
        std::vector<std::string> operands;
        for (const Part& part : std::span(block.parts).subspan(block.is_on_map() ? 2 : 0))
            operands.push_back(operand_text(part));
        const char* const function = block.is_on_map()      ? "local"
                                     : operands.size() == 1 ? "s"
                                                            : "te";
        const std::string text = concat(function, "(", join(operands, ", "), ")");
        // A curve takes the place of its straight line, and the other terms follow.
        const auto line = std::ranges::find_if(terms, [&](const Formula::Term& term) {
            return concat("s(", term.text(), ")") == text;
        });
        if (line == terms.end()) {
            added.push_back(text);
        } else {
            *line = {text, line->operands, Formula::Term::Kind::curve};
        }
    }
    if (options.spatial != gmrf::Spatial::none && options.trend != gmrf::Trend::none)
        added.push_back(concat("local(", syntax::quoted_name(options.roles.date_name()), ")"));
    formula = formula.with_terms(terms, added);

    compiler_.set_terms(formula);
    Recipe& recipe = records.recipe;
    recipe.blocks = compiler_.recipe.blocks;
    // The only variable that a smooth term can add is time, which reads no cell.
    if (compiler_.recipe.variables.size() == recipe.variables.size()) return;
    const Variable& time = recipe.variables.emplace_back(compiler_.recipe.variables.back());
    const RowArray times = evaluate(recipe, time, {}, records.frame);
    records.frame.numbers.emplace_back(times.data(), times.data() + table.rows);
}

void Input::add_districts(Records& records) const {
    constexpr std::size_t most_columns = 30;  // each adds to the model file
    const auto is_local = [&](const Formula::Term& term) {
        return is_local_trend(term, options.roles);
    };
    if (std::ranges::none_of(formula.terms, is_local)) return;
    std::vector<std::string> names = formula.characteristics();
    for (const std::optional<Column>& column : table.columns) {
        if (column) add_names(names, {column->name});
    }
    std::erase(names, formula.price);
    for (const std::string& name : options.roles.columns()) std::erase(names, name);

    Recipe& recipe = records.recipe;
    const Table candidates = arranged(table, names);
    for (int c = 0; c < std::ssize(names) && recipe.districts.size() < most_columns; ++c) {
        if (!can_be_districts(candidates, c)) continue;
        const auto at = std::ranges::find(recipe.columns, names[c]) - recipe.columns.begin();
        recipe.districts.push_back(static_cast<int>(at));
        if (at < std::ssize(recipe.columns)) continue;
        recipe.columns.push_back(names[c]);
        records.table.columns.push_back(
            take_rows({table.rows, {candidates.columns[c]}}, records.table_rows).columns[0]);
    }
}

}  // namespace hedonica::hedonic
