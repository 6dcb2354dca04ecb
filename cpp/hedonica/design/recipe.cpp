#include "hedonica/design/recipe.hpp"

#include <algorithm>

#include "hedonica/base/checks.hpp"

namespace hedonica {

bool is_usual_placeholder(double number) {
    const double digits = std::round(std::log10(std::abs(number) + 1));
    return number == 0 || std::abs(number) == 1 ||
           (digits >= 3 && digits <= 15 && std::abs(number) + 1 == std::pow(10, digits));
}

bool Placeholders::holds(double cell) const {
    return ((cell < low || cell > high) && is_usual_placeholder(cell)) ||
           (!values.empty() && !std::isnan(cell) && std::ranges::binary_search(values, cell));
}

std::vector<int> Recipe::sources(int column) const {
    if (column < 0) return {};
    if (const auto piece = std::ranges::find(pieces, column, &Piece::column); piece != pieces.end())
        return {piece->source};
    const auto join = std::ranges::find(joined, column, &Joined::column);
    return join == joined.end() ? std::vector{column} : join->parts;
}

bool Recipe::reads_as_number(int column) const {
    return column == price || column == weights || column == share ||
           ((column == x || column == y) && !is_pair(column)) ||
           std::ranges::count(inputs(), Step{Op::column, column, 0, {}}) > 0;
}

std::vector<Step> Recipe::inputs() const {
    std::vector<Step> steps;
    for (const Variable& variable : variables) {
        for (const Step& step : variable.steps) {
            if (step.reads_cell() && std::ranges::count(steps, step) == 0) steps.push_back(step);
        }
    }
    return steps;
}

int Recipe::extent(const Part& part) const {
    if (part.is_factor()) return factors[part.index].codes();
    return std::max(1, static_cast<int>(part.knots.size()));
}

Index Recipe::width(const Block& block) const {
    if (block.kind == Block::Kind::period) return periods;
    if (block.kind == Block::Kind::season) return periods_a_year();
    Index cells = 1;
    for (const Part& part : block.parts) cells = std::min(cells * extent(part), max_design_columns);
    return cells;
}

std::vector<int> Recipe::codes_of(const Block& block, int column) const {
    std::vector<int> codes(block.parts.size());
    for (Index p = std::ssize(codes) - 1; p >= 0; --p) {
        codes[p] = column % extent(block.parts[p]);
        column /= extent(block.parts[p]);
    }
    return codes;
}

std::vector<int> Recipe::offsets() const {
    std::vector<int> first{0};
    for (const Block& block : blocks) {
        first.push_back(
            static_cast<int>(std::min(first.back() + width(block), max_design_columns)));
    }
    return first;
}

int Recipe::find(Block::Kind kind) const {
    for (int b = 0; b < std::ssize(blocks); ++b) {
        if (blocks[b].kind == kind && blocks[b].parts.empty()) return b;
    }
    return -1;
}

bool Recipe::is_fixed_factor(int factor) const {
    return std::ranges::any_of(blocks, [&](const Block& block) {
        return block.kind == Block::Kind::product &&
               std::ranges::count(block.parts, Part{Part::Kind::factor, factor}) > 0;
    });
}

bool Recipe::is_structural(const Part& part) const {
    const auto uses = [&](const Part& other) {
        return other == part || (other.is_factor() && !part.is_factor() &&
                                 factors[other.index].variable == part.index);
    };
    for (Index b = structure; marks_vacant && b < std::ssize(blocks); ++b) {
        if (std::ranges::any_of(blocks[b].parts, uses)) return part.is_factor() || part.index > 0;
    }
    return false;
}

bool Recipe::is_characteristic(int column) const {
    const auto reads = [&](const Variable& variable) {
        return std::ranges::count(variable.steps, column, &Step::column) > 0;
    };
    return std::ranges::any_of(variables, reads) ||
           std::ranges::any_of(factors, [&](const Factor& factor) {
               return std::ranges::count(sources(factor.column), column) > 0;
           });
}

namespace {

bool can_run(const Variable& variable, const Recipe& recipe) {
    const auto sound_step = [&](const Step& step) {
        if (step.reads_cell())
            return step.column >= 0 && step.column < std::ssize(recipe.columns) && step.number == 0;
        if (step.op == Op::blank)
            return recipe.imputes &&
                   std::ranges::count(recipe.inputs(), step.column, &Step::column) > 0;
        return (step.op != Op::year && step.op != Op::time) || recipe.date >= 0;
    };
    return is_well_formed(variable) && std::ranges::all_of(variable.steps, sound_step);
}

}  // namespace

bool Recipe::is_consistent() const {
    const auto in = [](int at, const auto& list) { return at >= 0 && at < std::ssize(list); };
    const auto optional_column = [&](int at) { return at == -1 || in(at, columns); };
    const auto sound_variable = [&](const Variable& variable) { return can_run(variable, *this); };
    const auto sound_factor = [&](const Factor& factor) {
        return (factor.column == -1 ? in(factor.variable, variables)
                                    : in(factor.column, columns)) &&
               std::ssize(factor.shares) == factor.levels.size() &&
               std::ssize(factor.parcels) == factor.levels.size();
    };
    const auto sound_part = [&](const Part& part) {
        if (part.knots.size() > (part.has_knots() ? max_knots : 0)) return false;
        if (part.kind > Part::Kind::spline)
            return part.kind <= Part::Kind::north && coordinates != Coordinates::none;
        return part.is_factor() ? in(part.index, factors) : in(part.index, variables);
    };
    const auto sound_block = [&](const Block& block) {
        const auto knotted = std::ranges::count_if(block.parts, &Part::has_knots);
        if (!std::ranges::all_of(block.parts, sound_part) || knotted > 3) return false;
        if (block.is_calendar()) return block.parts.empty() && date >= 0;
        if (block.kind == Block::Kind::resale) return block.parts.empty();
        if (block.kind == Block::Kind::group)
            return block.parts.size() == 1 && block.parts[0].is_factor();
        return block.kind <= Block::Kind::noise_map &&
               (knotted == 0 || block.kind != Block::Kind::product);
    };
    const auto sound_join = [&](const Joined& join) {
        return in(join.column, columns) && !join.parts.empty() &&
               all_below(join.parts, std::ssize(columns));
    };
    const auto sound_piece = [&](const Piece& piece) {
        return in(piece.column, columns) && in(piece.source, columns);
    };
    const auto sound_reading = [&](const Reading& reading) {
        return in(reading.column, columns) && reading.decimal <= Decimal::unknown;
    };
    const bool sound_period =
        period == Period::month || period == Period::quarter || period == Period::year;
    const bool sound_place =
        coordinates == Coordinates::none ||
        (coordinates <= Coordinates::metres && in(x, columns) && in(y, columns));
    return in(price, columns) && optional_column(parcel) && optional_column(date) &&
           optional_column(weights) && optional_column(sale_id) && optional_column(share) &&
           linked_ids.is_sound() && property_ids.is_sound() &&
           linked_ids.size() == property_ids.size() &&
           (year_built == -1 || (in(year_built, variables) && date >= 0)) &&
           (site_factor == -1 || in(site_factor, factors)) &&
           all_below(comma_columns, std::ssize(columns)) &&
           std::ranges::all_of(joined, sound_join) && std::ranges::all_of(pieces, sound_piece) &&
           std::ranges::all_of(readings, sound_reading) && date_order <= DateOrder::ymd &&
           sound_period && sound_place && first_period >= 0 && first_period < 36'000 &&
           periods >= 0 && periods < 36'000 && is_plausible({last_day}) && structure >= 0 &&
           !(marks_vacant && variables.empty()) &&
           std::ranges::all_of(
               districts, [&](int c) { return in(c, columns); }) &&
           std::ranges::all_of(variables, sound_variable) &&
           std::ranges::all_of(factors, sound_factor) && std::ranges::all_of(blocks, sound_block) &&
           offsets().back() < max_design_columns;
}

bool Recipe::is_complete() const {
    const auto sound_block = [&](const Block& block) {
        const auto placed = [](const Part& part) {
            return !part.has_knots() || part.knots.size() >= 2;
        };
        const auto on_map = std::ranges::count_if(
            block.parts, [](const Part& part) { return part.kind > Part::Kind::spline; });
        const bool map_first = block.is_on_map() && block.parts.size() >= 2 &&
                               block.parts[1].kind == Part::Kind::north;
        return std::ranges::all_of(block.parts, placed) &&
               (on_map == 0 || (on_map == 2 && map_first)) && (!block.is_calendar() || periods > 0);
    };
    return std::ranges::all_of(factors,
                               [](const Factor& factor) { return factor.levels.is_sound(); }) &&
           std::ranges::all_of(blocks, sound_block);
}

}  // namespace hedonica
