// A libFuzzer target for the model reader, which `make fuzz` runs. It mends each input's length and
// checksum, so that the search goes on behind them, and then uses whatever model is accepted.

#include <cstring>

#include "hedonica/base/error.hpp"
#include "hedonica/hedonic/price_index.hpp"
#include "hedonica/model_file/checksum.hpp"
#include "hedonica/model_file/model_file.hpp"
#include "hedonica/regional/forecast.hpp"
#include "hedonica/valuation/scorer.hpp"

namespace {

using namespace hedonica;

/// Every column has the same cells, which between them suit each role.
void score(const Model& model, Workers& workers) {
    const std::string characters =
        "1950"
        "500100"
        "house"
        "2015-03-01"
        "P000003"
        ""
        "1"
        "flat";
    const std::vector<std::int32_t> ends{0, 4, 10, 15, 25, 32, 32, 33, 37};
    const Recipe& recipe = model.recipe;
    const std::vector<double> numbers{1950, 120, 500'100, 501'000, 2, 0, 1, not_a_number};
    const std::vector<double> places{500'100, 500'900, 499'000, 501'000, 502'000, 0, 1e9, 500'000};
    Table table{8, {}};
    for (int c = 0; c < std::ssize(recipe.columns); ++c) {
        Column column;
        const bool text =
            c == recipe.parcel || std::ranges::count(recipe.factors, c, &Factor::column) > 0;
        column.type = text ? Column::Type::text : Column::Type::float64;
        column.values = text ? static_cast<const void*>(ends.data())
                             : (c == recipe.x || c == recipe.y ? places : numbers).data();
        column.characters = characters.data();
        table.columns.emplace_back(column);
    }
    const auto scorer = scorer_for(model);
    for (const std::optional<Day> as_of : {std::optional<Day>(), std::optional(Day{16'600})}) {
        const bool more = as_of.has_value();
        const ScoreOptions options{
            as_of, 0.9, more ? Statistic::mean : Statistic::median, more,
            more && std::holds_alternative<monotone::Predictor>(model.predictor)};
        std::vector<std::vector<double>> cells(3 + scorer->extras(options).size(), numbers);
        std::vector<Status> statuses(table.rows);
        scorer->score(table, options,
                      {cells[0], cells[1], cells[2], statuses, {cells.begin() + 3, cells.end()}},
                      workers);
        for (const Status status : statuses) static_cast<void>(scorer->status_text(status));
    }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    std::string bytes(reinterpret_cast<const char*>(data), size);
    if (const std::uint64_t length = size; size >= header_size + 4) {
        std::memcpy(&bytes[header_size - sizeof length], &length, sizeof length);
        const std::uint32_t checksum = crc32(std::string_view(bytes).substr(0, size - 4));
        std::memcpy(&bytes[size - 4], &checksum, 4);
    }
    try {
        Workers alone;
        const Model model = from_bytes(bytes);
        if (const auto* panel = std::get_if<regional::Predictor>(&model.predictor))
            regional::forecast(model.recipe, *panel, {2, regional::Shock::output, 0.1, 0.9, 2, 0},
                               alone);
        score(model, alone);
        if (const auto* hedonic = std::get_if<hedonic::Predictor>(&model.predictor)) {
            for (int by = 0; by < std::ssize(hedonic->timeline.districts); ++by)
                price_index(model.recipe, *hedonic, by, {}, 0.9);
        }
    } catch (const Error&) {
        return 0;  // a refusal is the right outcome
    }
    return 0;
}
