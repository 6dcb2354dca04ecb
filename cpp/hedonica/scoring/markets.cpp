#include "hedonica/scoring/markets.hpp"

#include "hedonica/base/text.hpp"
#include "hedonica/design/formula/operand.hpp"
#include "hedonica/scoring/model.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/table/table.hpp"

namespace hedonica {

namespace {

void add_columns_and_roles(const Model& model, Recipe& shared) {
    const Recipe& part = model.recipe;
    const int known = static_cast<int>(shared.columns.size());
    add_names(shared.columns, part.columns);
    const auto position = [&](int column) {
        if (column < 0) return -1;
        const auto named = std::ranges::find(shared.columns, part.columns[column]);
        return static_cast<int>(named - shared.columns.begin());
    };
    for (int Recipe::* role :
         {&Recipe::price, &Recipe::parcel, &Recipe::date, &Recipe::x, &Recipe::y}) {
        if (shared.*role < 0) shared.*role = position(part.*role);
    }
    for (Recipe::Joined joined : part.joined) {
        joined.column = position(joined.column);
        for (int& column : joined.parts) column = position(column);
        if (joined.column >= known) shared.joined.push_back(std::move(joined));
    }
    for (int c = 0; c < std::ssize(part.columns); ++c) {
        const bool is_new = std::ranges::count(shared.factors, position(c), &Factor::column) == 0;
        if (is_new && is_read_as_label(model, c))
            shared.factors.push_back({part.columns[c], position(c), -1, {}, {}, {}});
    }
    shared.north_first = shared.north_first || part.north_first;
    shared.log_price = part.log_price;
    shared.period = part.period;
    shared.date_order = part.date_order;
    shared.last_day = known > 1 ? std::max(shared.last_day, part.last_day) : part.last_day;
    if (part.coordinates != Coordinates::none) shared.coordinates = part.coordinates;
}

}  // namespace

Recipe Markets::shared_recipe() const {
    Recipe shared;
    shared.columns = {column};
    shared.factors = {{column, 0, -1, {}, {}, {}}};
    for (int m = 0; m < positions(); ++m) {
        if (const Model* model = model_at(m)) add_columns_and_roles(*model, shared);
    }
    return shared;
}

bool is_sound(const Markets& markets, const Recipe& recipe) {
    LabelSet names;
    for (const Markets::Market& market : markets.list) names.add(market.name);
    return names.size() == std::ssize(markets.list) && !markets.column.empty() && recipe.price >= 0;
}

std::string about_market(std::string_view name) { return "Market " + in_quotes(name) + ": "; }

std::vector<int> find_markets(const Markets& markets, const Table& parcels) {
    LabelSet names;
    for (const Markets::Market& market : markets.list) names.add(market.name);
    std::vector<int> positions(parcels.rows, names.size());
    std::string last;  // rolls are often in order of market
    int market = -1;
    read_labels(named_column(parcels, markets.column), 0, parcels.rows,
                [&](Index row, std::string_view label) {
                    if (label != last) market = names.find(last = label).index;
                    if (market >= 0 && markets.list[market].model) positions[row] = market;
                });
    return positions;
}

void each_market(const Groups& rows, Workers& workers, FunctionRef<void(int)> task) {
    std::vector<int> order = where(rows.size(), [&](int m) { return !rows[m].empty(); });
    std::ranges::stable_sort(order, std::greater(), [&](int m) { return rows[m].size(); });
    std::span<const int> rest = order;
    const Index large = std::ssize(rows.items) / (2 * Index{workers.threads()});
    for (; !rest.empty() && std::ssize(rows[rest[0]]) > large; rest = rest.subspan(1))
        task(rest[0]);
    workers.each(std::ssize(rest), [&](Index at) { task(rest[at]); });
}

}  // namespace hedonica
