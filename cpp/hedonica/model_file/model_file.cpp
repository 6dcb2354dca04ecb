#include "hedonica/model_file/model_file.hpp"

#include "hedonica/hedonic/compact.hpp"
#include "hedonica/model_file/checksum.hpp"
#include "hedonica/model_file/fields.hpp"

namespace hedonica {

namespace archive {

constexpr std::size_t kind_at = 12;

/// A market's model is a whole model file, or empty.
void fields(Writer& write, std::shared_ptr<const Model>& model) {
    write(model ? to_bytes(*model) : std::string());
}

void fields(Reader& read, std::shared_ptr<const Model>& model) {
    const std::string_view bytes = read.view();
    if (bytes.empty()) return;
    constexpr char last_kind_of_parcels = 4;
    if (bytes.size() < header_size || bytes[kind_at] > last_kind_of_parcels) Reader::refuse();
    model = std::make_shared<const Model>(from_bytes(bytes));
}

/// The land model beside a main one, which is a whole model file too.
template <class Pointer>
struct LandFile {
    Pointer* model;
};

template <class Pointer>
void fields(Writer& write, LandFile<Pointer>& file) {
    write(to_bytes(**file.model));
}

void fields(Reader& read, LandFile<std::shared_ptr<const Model>>& file) {
    constexpr char land_kind = 2;
    const std::string_view bytes = read.view();
    if (bytes.size() < header_size || bytes[kind_at] != land_kind) Reader::refuse();
    Model model = from_bytes(bytes);
    if (!model.recipe.marks_vacant || model.recipe.share >= 0) Reader::refuse();
    *file.model = std::make_shared<const Model>(std::move(model));
}

template <class Archive>
void fields(Archive& archive, Markets::Market& market) {
    archive(market.name, market.model);
}

template <class Archive>
void fields(Archive& archive, Markets& markets) {
    archive(markets.column, markets.list, markets.fallback);
}

}  // namespace archive

namespace {

constexpr std::string_view magic = "HEDONICA";
constexpr std::size_t length_at = header_size - sizeof(std::uint64_t);
constexpr std::size_t checksum_size = sizeof(std::uint32_t);

using Predictors = decltype(Model::predictor);

template <std::size_t... position>
void emplace_kind(Predictors& predictor, std::size_t kind, std::index_sequence<position...>) {
    ((kind == position + 1 ? void(predictor.emplace<position>()) : void()), ...);
}

enum class Need : std::uint8_t {
    optional = 0,  ///< a reader that does not know the section gives the same values without it
    required = 1,
};
/// A section's flags are its `Need` and this bit.
constexpr std::uint8_t packed_flag = 2;

/// Calls visit(name, need, whether the model has it, its contents...) for every kind of section.
/// Format 1 is the contents of the first four, end to end.
template <class MaybeConstModel, class Visit>
void each_section(MaybeConstModel& model, const Visit& visit) {
    visit("record", Need::required, true, model.record);
    if (auto* const markets = std::get_if<Markets>(&model.predictor))
        return visit("markets", Need::required, true, *markets);
    visit("recipe", Need::required, true, model.recipe);
    std::visit([&](auto& predictor) { visit("predictor", Need::required, true, predictor); },
               model.predictor);
    visit("arrays", Need::optional, true, model.arrays);
    auto& recipe = model.recipe;
    visit("joined", Need::required, !recipe.joined.empty(), recipe.joined);
    visit("date-order", Need::optional, recipe.date_order != DateOrder::unknown, recipe.date_order);
    visit("findings", Need::required, !recipe.findings.empty(), recipe.findings);
    visit("decimal-commas", Need::optional, !recipe.comma_columns.empty(), recipe.comma_columns);
    visit("readings", Need::required, !recipe.readings.empty(), recipe.readings);
    visit("pair", Need::required, recipe.is_pair(recipe.x), recipe.north_first);
    visit("pieces", Need::required, !recipe.pieces.empty(), recipe.pieces);
    if (auto* const hedonic = std::get_if<hedonic::Predictor>(&model.predictor)) {
        visit("shares", Need::required, recipe.share >= 0, recipe.share, recipe.share_in_percent,
              recipe.linked_ids, recipe.property_ids);
        visit("kept-sales", Need::optional, !model.kept_sales.empty(), model.kept_sales);
        visit("imputation", Need::required, recipe.imputes, recipe.imputes, hedonic->imputation);
        visit("screening", Need::required, true, recipe.placeholders, recipe.year_built,
              recipe.site_factor, hedonic->facts);
        visit("support", Need::required, !hedonic->support.empty(), hedonic->support);
        visit("new-lots", Need::required, hedonic->facts.new_lots, hedonic->facts.new_lots);
        auto& trends = hedonic->timeline.own_trends;
        visit("own-trends", Need::required, !trends.empty(), trends);
        visit("directed", Need::required, !recipe.directed.empty(), recipe.directed);
        visit("trees", Need::required, !hedonic->trees.empty(), hedonic->trees);
        auto& background = hedonic->trees.background;
        visit("tree-background", Need::optional, !background.empty(), background);
        visit("comparables", Need::required, !hedonic->comparables.empty(), hedonic->comparables);
        auto& centre = hedonic->calibration.centre;
        visit("centre", Need::required, !centre.knots.empty(), centre);
        auto& equity = hedonic->equity;
        visit("equity", Need::optional, equity.learned, equity.learned, equity.stretch,
              equity.centre, equity.low, equity.high, equity.mean_time);
        visit("own-sales", Need::optional, !hedonic->own_sales.shift.empty(), hedonic->own_sales);
        auto& periods = hedonic->own_sales.periods;
        visit("sale-periods", Need::optional, periods.size() > 0, periods);
        visit("gaps", Need::required, !hedonic->gaps.empty(), hedonic->gaps);
        visit("wander", Need::required, hedonic->timeline.wander > 0, hedonic->timeline.wander);
        auto& rules = hedonic->status_rules;
        visit("status-rules", Need::required, rules.widest_interval > 0, rules);
        auto& effects = hedonic->effects;
        visit("correlations", Need::required, !effects.sds.empty(), effects.sds,
              effects.correlations, hedonic->cells.correlations);
        archive::LandFile<std::remove_reference_t<decltype((model.land))>> land_file{&model.land};
        visit("land", Need::required, model.land != nullptr, land_file);
    }
    if (auto* const land_model = std::get_if<land::Predictor>(&model.predictor)) {
        visit("market", Need::required, !land_model->market.empty(), land_model->market);
        visit("positive", Need::required, land_model->positive, land_model->positive);
        auto& intervals = land_model->intervals;
        visit("intervals", Need::required, !intervals.by_period.empty(), intervals.by_period,
              intervals.errors, intervals.levels);
        auto& map = model.land_map;
        visit("land-map", Need::required, !map.empty() || map.area >= 0, map);
        visit("land-gaps", Need::required, !map.gaps.empty(), map.gaps);
        visit("imputation", Need::required, recipe.imputes, recipe.imputes, recipe.placeholders,
              land_model->blanks.lot, land_model->blanks.whole);
        visit("vacant-sd", Need::required, land_model->vacant_sd > 0, land_model->vacant_sd);
    }
    if (auto* const monotone_model = std::get_if<monotone::Predictor>(&model.predictor)) {
        visit("imputation", Need::required, recipe.imputes, recipe.imputes, recipe.placeholders,
              recipe.directed, monotone_model->imputation);
    }
    if (auto* const gibbs_model = std::get_if<gibbs::Predictor>(&model.predictor)) {
        visit("shapes", Need::required, !gibbs_model->shapes.empty(), gibbs_model->shapes);
        visit("student", Need::required, gibbs_model->freedom > 0, gibbs_model->freedom);
    }
    if (auto* const regions = std::get_if<regional::Predictor>(&model.predictor))
        visit("outlook", Need::required, !regions->adjustments.empty(), regions->adjustments);
}

void read_format_1(archive::Reader& read, Model& model) {
    read(model.record, model.recipe);
    std::visit(std::ref(read), model.predictor);
    read(model.arrays);
}

void read_sections(archive::Reader& read, Model& model) {
    std::vector<std::string_view> seen;
    while (!read.done()) {
        const std::string_view name = read.view();
        std::uint8_t flags = 0;
        read(flags);
        archive::Reader section(read.view(), (flags & packed_flag) != 0);
        bool known = false;
        each_section(model, [&](std::string_view section_name, Need, bool, auto&... contents) {
            if (section_name != name) return;
            if (std::ranges::count(seen, name) > 0) archive::Reader::refuse();
            seen.push_back(name);
            section(contents...);
            if (!section.done()) archive::Reader::refuse();
            known = true;
        });
        if (!known && (flags & ~packed_flag) != 0) {
            fail(Fault::model_file, "The model file has a section '", name.substr(0, 40),
                 "' that this Hedonica lacks, and that its values depend on. Upgrade Hedonica.");
        }
    }
    const auto has = [&](std::string_view name) { return std::ranges::count(seen, name) > 0; };
    if (!has("record") || !(has("markets") || (has("recipe") && has("predictor"))))
        archive::Reader::refuse();
}

struct Body {
    std::uint32_t version;
    std::uint32_t kind;
    std::string_view bytes;  ///< between the header and the checksum
};

Body checked_body(std::string_view bytes) {
    check_header(bytes, bytes.size());
    std::uint32_t version = 0;
    std::uint32_t kind = 0;
    archive::Reader(bytes.substr(magic.size()))(version, kind);
    std::uint32_t checksum = 0;
    archive::Reader(bytes.substr(bytes.size() - checksum_size))(checksum);
    bytes.remove_suffix(checksum_size);
    if (checksum != crc32(bytes)) {
        fail(Fault::model_file,
             "The model file is damaged: its checksum is wrong. Copy it again, or fit the model "
             "again.");
    }
    if (version == 0 || kind == 0 || kind > std::variant_size_v<Predictors>) {
        fail(Fault::model_file,
             "The model file holds a kind of model that this Hedonica lacks. Upgrade Hedonica.");
    }
    return {version, kind, bytes.substr(header_size)};
}

}  // namespace

void check_header(std::string_view start, std::uint64_t size) {
    if (start.empty() || !magic.starts_with(start.substr(0, magic.size()))) {
        fail(Fault::model_file,
             "This is not a Hedonica model. Give a file that a command such as `hedonica fit` "
             "wrote.");
    }
    std::uint32_t version = 0;
    std::uint32_t kind = 0;
    std::uint64_t length = 0;
    const bool has_header = start.size() >= header_size && size >= header_size + checksum_size;
    if (has_header) archive::Reader(start.substr(magic.size()))(version, kind, length);
    if (version > format_version) {
        fail(Fault::model_file, "The model file has format version ", version,
             ", and this Hedonica reads up to ", format_version, ". Upgrade Hedonica.");
    }
    if (!has_header || length != size) {
        fail(Fault::model_file, "The model file is truncated or damaged: it has ", size, " bytes",
             has_header ? concat(" and should have ", length) : "",
             ". Copy it again, or fit the model again.");
    }
    if (size > max_model_bytes)
        fail(Fault::model_file, "The model takes ", size,
             " bytes, and the limit is 16 GiB. Fit one model for each market.");
}

std::string to_bytes(const Model& model) {
    archive::Writer write{std::string(magic)};
    write(format_version, static_cast<std::uint32_t>(model.predictor.index() + 1),
          std::uint64_t{0});
    each_section(model,
                 [&](const std::string& name, Need need, bool present, const auto&... contents) {
                     if (!present) return;
                     write(name, static_cast<std::uint8_t>(static_cast<int>(need) | packed_flag));
                     write.write_sized(contents...);
                 });
    const std::uint64_t length = write.bytes.size() + checksum_size;
    std::memcpy(write.bytes.data() + length_at, &length, sizeof length);
    check_header(write.bytes, length);
    write(crc32(write.bytes));
    return std::move(write.bytes);
}

Model from_bytes(std::string_view bytes) {
    const auto [version, kind, body] = checked_body(bytes);
    archive::Reader read(body);
    Model model;
    emplace_kind(model.predictor, kind,
                 std::make_index_sequence<std::variant_size_v<Predictors>>());
    (version == 1 ? read_format_1 : read_sections)(read, model);
    if (const auto* const markets = std::get_if<Markets>(&model.predictor)) {
        model.recipe = markets->shared_recipe();
        if (version == 1 || !is_sound(*markets, model.recipe)) archive::Reader::refuse();
        return model;
    }
    auto* const hedonic = std::get_if<hedonic::Predictor>(&model.predictor);
    if (hedonic != nullptr && !expand(*hedonic)) archive::Reader::refuse();
    if (!model.kept_sales.is_sound(model.recipe)) archive::Reader::refuse();
    const auto fits_recipe = [&](const auto& predictor) {
        return is_sound(predictor, model.recipe);
    };
    if (!read.done() || !model.recipe.is_consistent() || !model.recipe.is_complete() ||
        !std::visit(fits_recipe, model.predictor) ||
        !gmrf::is_sound(model.land_map.field, model.recipe, 1) || !is_sound(model.land_map.gaps) ||
        model.land_map.area < -1 || model.land_map.area >= std::ssize(model.recipe.variables))
        archive::Reader::refuse();
    return model;
}

}  // namespace hedonica
