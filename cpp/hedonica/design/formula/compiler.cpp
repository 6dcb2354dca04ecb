#include "hedonica/design/formula/compiler.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/design/formula/column_kinds.hpp"
#include "hedonica/design/frame.hpp"
#include "hedonica/design/joined.hpp"
#include "hedonica/design/unreadable.hpp"
#include "hedonica/table/table.hpp"

namespace hedonica {

namespace {

constexpr const char* label_separator = " | ";  // between the parts of a joined id or category

}  // namespace

std::vector<std::string> columns_of(const Formula& formula, const Roles& roles) {
    std::vector<std::string> names{formula.price};
    add_names(names, formula.characteristics());
    if (roles.date.size() > 1) std::erase(names, roles.date_name());  // no table has that column
    add_names(names, roles.columns());
    return names;
}

bool is_local_trend(const Formula::Term& term, const Roles& roles) {
    return (term.kind == Formula::Term::Kind::local || term.kind == Formula::Term::Kind::surface) &&
           std::ranges::any_of(term.operands,
                               [&](const TermOperand& operand) { return roles.is_date(operand); });
}

RecipeCompiler::RecipeCompiler(std::vector<std::string> columns, Roles roles, const Table& table)
    : roles_(std::move(roles)), table_(table) {
    recipe.columns = std::move(columns);
    for (const std::string& name : recipe.columns) named_column(table, name);
    recipe.period = roles_.period;
    if (roles_.date.size() > 1) {
        const auto [parts, separator] = order_date_parts(roles_.date, table);
        joined(roles_.date_name(), parts, separator);
    }
    recipe.date = position(roles_.date_name());
}

RecipeCompiler::RecipeCompiler(const Formula& formula, const Roles& roles, const Table& table)
    : RecipeCompiler(columns_of(formula, roles), roles, table) {
    recipe.price = position(formula.price);
    recipe.log_price = formula.log_price;
    if (roles.parcel.size() > 1) joined(roles.parcel_name(), roles.parcel, label_separator);
    recipe.parcel = position(roles.parcel_name());
    recipe.weights = position(roles.weights);
    recipe.sale_id = position(roles.sale_id);
    recipe.share = position(roles.share);
    recipe.screening = roles.screening;
    recipe.stops_at_findings = roles.stops_at_findings;
    recipe.coordinates = roles.coordinates;
    if (!roles.place.empty()) {
        recipe.x = position(roles.place.front());
        recipe.y = position(roles.place.back());
    }
    recipe.marks_vacant = formula.vacant.has_value();
    if (formula.vacant) add_variable(*formula.vacant);
    if (formula.lot_area) add_variable(*formula.lot_area);
    set_terms(formula);
    if (recipe.share >= 0 &&
        (recipe.share == recipe.price || recipe.is_characteristic(recipe.share))) {
        fail(Fault::formula, "Column '", roles.share,
             "' is that of --share, so it does not describe the property. Take it out of the "
             "formula.");
    }
}

void RecipeCompiler::set_terms(const Formula& formula) {
    recipe.blocks.clear();
    for (const Formula::Term& term : formula.terms) {
        if (term == formula.structure) recipe.structure = static_cast<int>(recipe.blocks.size());
        add_term(term);
    }
}

const TermOperand& RecipeCompiler::operand_for(const Part& part) const {
    if (!part.is_factor()) return operands[part.index];
    return std::ranges::find(parts_, part, &std::pair<TermOperand, Part>::second)->first;
}

std::vector<double> RecipeCompiler::compute(const TermOperand& operand, const Roles& roles,
                                            const Table& table, bool lenient) {
    const Roles used = operand.uses(Op::year) || operand.uses(Op::time) ? roles : Roles();
    std::vector<std::string> columns = used.date;
    add_names(columns, operand.columns());
    RecipeCompiler compiler(columns, used, table);
    compiler.add_variable(operand);
    Recipe& recipe = compiler.recipe;
    const Table cells = learn_table(recipe, arranged(table, recipe.columns));
    if (!lenient) check_readable(recipe, cells, compiler.warnings);
    Frame frame = read_frame(recipe, cells, 0, cells.rows, {});
    for (Index i = 0; i < cells.rows; ++i) {
        if (!frame.status[i].has_value()) frame.numbers[0][i] = not_a_number;
    }
    return std::move(frame.numbers[0]);
}

int RecipeCompiler::position(const std::string& column) const {
    if (column.empty()) return -1;
    return static_cast<int>(std::ranges::find(recipe.columns, column) - recipe.columns.begin());
}

int RecipeCompiler::joined(const std::string& name, const std::vector<std::string>& parts,
                           std::string separator) {
    const int column = position(name);
    if (column < std::ssize(recipe.columns)) return column;
    recipe.columns.push_back(name);
    recipe.joined.push_back({column, {}, std::move(separator)});
    for (const std::string& part : parts) recipe.joined.back().parts.push_back(position(part));
    return column;
}

void RecipeCompiler::add_term(const Formula::Term& term) {
    using Kind = Formula::Term::Kind;
    std::vector<Part> parts;
    switch (term.kind) {
        case Kind::local: return add_local(term);
        case Kind::offset: return add_block(Block::Kind::offset, term.label, {number_for(term)});
        case Kind::curve:
            number_for(term);
            add_curve(term.operands[0]);
            return;
        case Kind::surface:
            // The trend is the date's curve already, and a local trend has time as its last axis.
            for (const TermOperand& operand : term.operands) {
                if (!roles_.is_date(operand)) parts.push_back(add_curve(operand));
            }
            if (is_local_trend(term, roles_)) parts.push_back(time_axis());
            return add_block(Block::Kind::smooth, term.label, parts);
        default:
            for (const TermOperand& operand : term.operands) parts.push_back(part_for(operand));
            add_block(term.kind == Kind::group ? Block::Kind::group : Block::Kind::product,
                      term.label, parts);
    }
}

void RecipeCompiler::add_local(const Formula::Term& term) {
    if (roles_.place.empty())
        fail(Fault::formula, term.label, " needs coordinates. Name them with --lonlat or --xy.");
    std::vector<Part> parts{{Part::Kind::east}, {Part::Kind::north}};
    if (is_local_trend(term, roles_)) {
        parts.push_back(time_axis());
    } else if (!term.columns().empty()) {
        parts.push_back(number_for(term));
        add_block(Block::Kind::product, term.operands[0].text(), {parts.back()});
    }
    add_block(Block::Kind::smooth, term.label, parts);
}

Part RecipeCompiler::add_curve(const TermOperand& operand) {
    Part part = part_for(operand);
    const std::string label = part.is_factor() ? operand.text() : concat("s(", operand.text(), ")");
    add_block(Block::Kind::product, label, {part});
    if (part.is_factor()) return part;
    part.kind = Part::Kind::spline;
    add_block(Block::Kind::smooth, label, {part});
    return part;
}

void RecipeCompiler::add_block(Block::Kind kind, const std::string& label,
                               const std::vector<Part>& parts) {
    const auto has_all = [](const std::vector<Part>& a, const std::vector<Part>& b) {
        return std::ranges::all_of(
            b, [&](const Part& part) { return std::ranges::count(a, part) > 0; });
    };
    for (const Block& block : recipe.blocks) {
        if (block.kind == kind && has_all(block.parts, parts) && has_all(parts, block.parts))
            return;
    }
    recipe.blocks.push_back({kind, label, parts});
}

int RecipeCompiler::add_variable(const TermOperand& operand) {
    if (roles_.date.empty() && operand.uses(Op::year))
        fail(Fault::formula, operand.label, " needs the date of each sale. Name it with --date.");
    Variable& variable = recipe.variables.emplace_back();
    variable.label = operand.label;
    for (const NamedStep& step : operand.steps)
        variable.steps.push_back({step.op, position(step.column), step.number, step.text});
    operands.push_back(operand);
    return static_cast<int>(operands.size()) - 1;
}

Part RecipeCompiler::part_for(const TermOperand& operand) {
    if (roles_.is_date(operand)) {
        fail(Fault::formula, "'", operand.label,
             "' is the date, which the model already follows. Remove it, or for local price trends "
             "in `fit` write local(",
             operand.text(), ").");
    }
    for (const auto& [known, part] : parts_) {
        if (known == operand) return part;
    }
    if (!is_category(operand, table_, warnings))
        return parts_.emplace_back(operand, Part{Part::Kind::number, add_variable(operand)}).second;
    Factor factor{operand.label, position(operand.column()), -1, {}, {}, {}};
    if (const int number = operand.piece(); number != 0) {
        const std::string& source = operand.steps[0].column;
        const std::string name = concat("part(", source, ", ", std::to_string(number), ")");
        factor.column = position(name);
        if (factor.column == std::ssize(recipe.columns)) {
            recipe.columns.push_back(name);
            recipe.pieces.push_back({factor.column, position(source), number});
        }
    } else if (operand.kind == TermOperand::Kind::crossed) {
        factor.column = joined(join(operand.columns(), ":"), operand.columns(), label_separator);
    } else if (factor.column < 0) {
        factor.variable = add_variable(operand);
    }
    const Part part{Part::Kind::factor, static_cast<int>(recipe.factors.size())};
    recipe.factors.push_back(std::move(factor));
    return parts_.emplace_back(operand, part).second;
}

Part RecipeCompiler::number_for(const Formula::Term& term) {
    Part part = part_for(term.operands[0]);
    if (!part.is_factor()) return part;
    fail(Fault::formula, term.label, " needs a number, and ", term.operands[0].label,
         " is a category. Use a condition such as kind == 'flat', or make the column a term of its "
         "own.");
}

Part RecipeCompiler::time_axis() {
    return {Part::Kind::spline, part_for({roles_.date_name(), {{Op::time}}}).index};
}

}  // namespace hedonica
