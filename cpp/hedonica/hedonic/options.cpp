#include "hedonica/hedonic/options.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/text.hpp"

namespace hedonica::hedonic {

namespace {

using gmrf::Hyperprior, gmrf::Inference, gmrf::Noise, gmrf::ParcelEffect, gmrf::Spatial,
    gmrf::Steps, gmrf::Trend;

template <class Enum, std::size_t Count>
using Choices = std::array<Choice<Enum>, Count>;

// The first choice of each option is its default.
constexpr Choices<Spatial, 4> spatial_choices{{{"knn", Spatial::knn},
                                               {"besag", Spatial::besag},
                                               {"walk", Spatial::walk},
                                               {"none", Spatial::none}}};
constexpr Choices<ParcelEffect, 3> parcel_effect_choices{{{"random", ParcelEffect::random},
                                                          {"hybrid", ParcelEffect::hybrid},
                                                          {"none", ParcelEffect::none}}};
constexpr Choices<Trend, 3> trend_choices{
    {{"smooth", Trend::smooth}, {"dummies", Trend::dummies}, {"none", Trend::none}}};
constexpr Choices<Steps, 2> steps_choices{{{"equal", Steps::equal}, {"distance", Steps::distance}}};
constexpr Choices<Noise, 2> noise_choices{{{"normal", Noise::normal}, {"student", Noise::student}}};
constexpr Choices<Intervals, 2> intervals_choices{
    {{"calibrated", Intervals::calibrated}, {"model", Intervals::model}}};
constexpr Choices<Inference, 2> inference_choices{
    {{"mode", Inference::mode}, {"inla", Inference::inla}}};
constexpr Choices<Hyperprior, 2> prior_choices{
    {{"flat", Hyperprior::flat}, {"pc", Hyperprior::penalised_complexity}}};
constexpr Choices<bool, 2> missing_choices{{{"impute", true}, {"drop", false}}};

/// A part of the model that needs some columns. Without them its default is `none`.
template <class Enum, std::size_t Count>
Enum read_component(Keywords& keywords, const char* keyword, const Choices<Enum, Count>& choices,
                    const std::vector<std::string>& columns, const char* their_flag) {
    const Enum chosen = keywords.choice(keyword, choices);
    if (chosen == Enum::none || !columns.empty()) return chosen;
    if (!keywords.has(keyword)) return Enum::none;
    fail(Fault::option, flag(keyword), " ", name_of(choices, chosen), " needs ", their_flag, ".");
}

void check_combination(const Options& options, Keywords& keywords) {
    const auto needs = [](bool given, bool met, const char* message) {
        if (given && !met) fail(Fault::option, message);
    };
    const bool student = options.noise == Noise::student;
    const bool calibrated = options.intervals == Intervals::calibrated;
    const bool walk = options.spatial == Spatial::walk;
    needs(!options.land.empty(), !options.roles.date.empty(), "--land needs --date.");
    needs(!options.land.empty(), !options.land.structure.empty(),
          "--land needs --structure, such as 'area + baths'.");
    needs(student, calibrated, "--noise student needs --intervals calibrated.");
    needs(options.trees, calibrated, "--trees needs --intervals calibrated.");
    needs(student, options.parcel_effect != ParcelEffect::hybrid,
          "--noise student needs --parcel-effect random or none: with a fixed parcel effect, "
          "nothing says which of a parcel's two sales to distrust.");
    needs(keywords.has("radius"), options.spatial == Spatial::besag,
          "--radius needs --spatial besag.");
    needs(keywords.has("steps"), walk, "--steps needs --spatial walk.");
    needs(keywords.has("tours"), walk, "--tours needs --spatial walk.");
    needs(keywords.has("prior"), options.inference == Inference::inla,
          "--prior needs --inference inla.");
}

}  // namespace

Options Options::read(Roles roles, Keywords& keywords) {
    Options options;
    options.notation = Notation::read(keywords);
    if (keywords.has("where")) options.where.emplace(keywords.value("where").text());
    options.market = keywords.column("market");
    options.land = land::Terms::read(keywords);
    options.imputes = keywords.choice("missing", missing_choices);
    options.spatial =
        read_component(keywords, "spatial", spatial_choices, roles.place, "--lonlat or --xy");
    if (keywords.has("radius")) {
        options.radius = keywords.value("radius").real();
        if (!(options.radius > 0)) keywords.refuse("radius", "Give a distance in metres");
    }
    options.steps = keywords.choice("steps", steps_choices);
    options.tours = static_cast<int>(keywords.whole("tours", 1, 1, 32));
    options.parcel_effect =
        read_component(keywords, "parcel_effect", parcel_effect_choices, roles.parcel, "--parcel");
    options.trend = read_component(keywords, "trend", trend_choices, roles.date, "--date");
    options.noise = keywords.choice("noise", noise_choices);
    options.intervals = keywords.choice("intervals", intervals_choices);
    options.flexible = keywords.truth("flexible");
    options.trees = keywords.truth("trees");
    options.exact = keywords.truth("exact");
    options.increasing = keywords.columns("increasing");
    options.decreasing = keywords.columns("decreasing");
    options.inference = keywords.choice("inference", inference_choices);
    options.prior = keywords.choice("prior", prior_choices);
    options.seed = keywords.whole("seed", 0, 0, std::numeric_limits<std::int64_t>::max());
    options.roles = std::move(roles);
    keywords.refuse_unknown();
    check_combination(options, keywords);
    return options;
}

Options Options::quick() const {
    Options options = *this;
    if (spatial != gmrf::Spatial::none) options.spatial = gmrf::Spatial::knn;
    options.noise = gmrf::Noise::normal;
    options.inference = gmrf::Inference::mode;
    options.intervals = Intervals::calibrated;
    return options;
}

Json Options::to_json() const {
    const bool walk = spatial == Spatial::walk;
    Json keywords = roles.to_json();
    keywords.update(Json::object(
        {{"spatial", name_of(spatial_choices, spatial)},
         {"radius", spatial == Spatial::besag ? radius : Json()},
         {"steps", walk ? name_of(steps_choices, steps) : Json()},
         {"tours", walk ? tours : Json()},
         {"parcel_effect", name_of(parcel_effect_choices, parcel_effect)},
         {"trend", name_of(trend_choices, trend)},
         {"noise", name_of(noise_choices, noise)},
         {"intervals", name_of(intervals_choices, intervals)},
         {"trees", trees},
         {"exact", exact},
         {"increasing", increasing.empty() ? Json() : increasing},
         {"decreasing", decreasing.empty() ? Json() : decreasing},
         {"inference", name_of(inference_choices, inference)},
         {"prior", inference == Inference::inla ? name_of(prior_choices, prior) : Json()},
         {"missing", name_of(missing_choices, imputes)}}));
    if (!land.empty()) keywords.update(land.to_json());
    return keywords;
}

}  // namespace hedonica::hedonic
