#include "hedonica/design/knots.hpp"

namespace hedonica {

namespace {

std::vector<double> even_knots(double low, double high, double spacing) {
    const int cells = std::max(1, static_cast<int>(std::ceil((high - low) / spacing - 1e-9)));
    std::vector<double> knots(cells + 1);
    for (int k = 0; k <= cells; ++k) knots[k] = (low + high) / 2 + (k - cells / 2.0) * spacing;
    return knots;
}

/// Chooses the finest square lattice in which the sites touch at most `max_nodes` nodes. Nodes on
/// empty land do not count.
void choose_lattice(const Sites& sites, double max_nodes, Part& east, Part& north) {
    std::vector<Point> sample;
    for (std::size_t s = 0; s < sites.places.size(); s += 1 + sites.places.size() / 20'000)
        sample.push_back(sites.places[s]);
    const Box box = trimmed_box(sample, 0.002);
    const double side = std::max({box.high.x - box.low.x, box.high.y - box.low.y, sites.floor});
    for (int cells = 1; cells < static_cast<int>(max_knots); cells += 1 + cells / 12) {
        const std::vector<double> xs = even_knots(box.low.x, box.high.x, side / cells);
        const std::vector<double> ys = even_knots(box.low.y, box.high.y, side / cells);
        const auto cell = [&](const std::vector<double>& knots, double at) {
            return static_cast<std::size_t>(std::clamp((at - knots[0]) * cells / side, 0.0,
                                                       static_cast<double>(knots.size() - 2)));
        };
        std::vector<bool> touched(xs.size() * ys.size());
        for (const Point p : sample) {
            const std::size_t corner = cell(xs, p.x) * ys.size() + cell(ys, p.y);
            touched[corner] = touched[corner + 1] = touched[corner + ys.size()] =
                touched[corner + ys.size() + 1] = true;
        }
        if (cells > 1 && static_cast<double>(std::ranges::count(touched, true)) > max_nodes) return;
        east.knots = xs;
        north.knots = ys;
    }
}

void standardise(const std::vector<double>& values, Part& part) {
    const Vector x = to_vector(values);
    part.centre = x.mean();
    const double sd = std::sqrt((x.array() - part.centre).square().mean());
    part.scale = sd > 1e-12 * std::abs(part.centre) ? 1 / sd : 0;
}

}  // namespace

std::vector<double> quantile_knots(std::vector<double> values, int count, bool with_tails) {
    constexpr double min_tail_values = 10;
    std::ranges::sort(values);
    const double n = static_cast<double>(values.size());
    std::vector<double> knots;
    std::ranges::unique_copy(values, std::back_inserter(knots));
    if (std::ssize(knots) > count + 1) {
        knots.clear();
        const auto add = [&](double share) {
            for (const double p : {share, 1 - share})
                knots.push_back(values[std::llround(p * (n - 1))]);
        };
        for (int k = 1; 2 * k <= count; ++k) add(static_cast<double>(k) / count);
        for (Index parts = 4 * Index{count}; with_tails && n / parts >= min_tail_values; parts *= 4)
            add(1.0 / parts);
        add(with_tails ? 0 : 0.005);
        std::ranges::sort(knots);
        knots.erase(std::unique(knots.begin(), knots.end()), knots.end());
        if (knots.size() == 1) knots = {values.front(), values.back()};
    }
    if (knots.size() == 1) knots.push_back(knots[0] + std::max(1.0, std::abs(knots[0])));
    return knots;
}

void learn_knots(const Sales& sales, Block& block) {
    const Recipe& recipe = sales.recipe;
    const double n = sales.size();
    const bool curve = block.parts.size() == 1;
    for (Part& part : block.parts) {
        if (part.kind == Part::Kind::number) standardise(sales.frame.numbers[part.index], part);
        if (part.kind != Part::Kind::spline) continue;
        if (recipe.is_time(part.index)) {
            const double first = time_of(recipe, 0);
            const double years = time_of(recipe, std::max(1, recipe.periods - 1)) - first;
            part.knots =
                even_knots(first, first + years,
                           years / std::clamp(std::round(years / (block.is_on_map() ? 1.5 : 0.75)),
                                              1.0, block.is_on_map() ? 6.0 : 12.0));
        } else {
            // The best number of knots grows as the cube root of the sales.
            const double count = curve ? std::clamp(0.5 * std::cbrt(n), 4.0, 20.0)
                                       : std::clamp(std::cbrt(n) / 4, 3.0, 6.0);
            part.knots =
                quantile_knots(sales.frame.numbers[part.index], static_cast<int>(count), curve);
        }
    }
    if (!block.is_on_map()) return;
    // Each node needs enough sales to estimate it, and the dense tail limits the total.
    const double nodes = recipe.is_local_trend(block) ? std::clamp(n / 300, 9.0, 120.0)
                                                      : std::clamp(n / 120, 9.0, 300.0);
    choose_lattice(sales.sites, nodes, block.parts[0], block.parts[1]);
}

void learn_smooths(Sales& sales) {
    Recipe& recipe = sales.recipe;
    for (Block& block : recipe.blocks) {
        if (block.kind != Block::Kind::smooth) continue;
        learn_knots(sales, block);
        for (const Part& part : block.parts) {
            if ((part.kind == Part::Kind::number || part.kind == Part::Kind::spline) &&
                !recipe.is_time(part.index))
                recipe.variables[part.index].held = true;
        }
    }
    std::erase_if(recipe.blocks, [](const Block& block) {
        return block.kind == Block::Kind::smooth && block.parts.size() == 1 &&
               block.parts[0].knots.size() <= 2;
    });
}

}  // namespace hedonica
