#pragma once

namespace hedonica {

template <class Signature>
class FunctionRef;

/// A callable that is borrowed for the length of a call. Unlike `std::function` it never allocates,
/// and costs the compiler two small functions for each lambda.
template <class Result, class... Arguments>
class FunctionRef<Result(Arguments...)> {
public:
    template <class Callable>
    FunctionRef(const Callable& callable)  // NOLINT(google-explicit-constructor)
        : callable_(&callable), call_([](const void* target, Arguments... arguments) -> Result {
              return static_cast<Result>((*static_cast<const Callable*>(target))(arguments...));
          }) {}

    Result operator()(Arguments... arguments) const { return call_(callable_, arguments...); }

private:
    const void* callable_;
    Result (*call_)(const void*, Arguments...);
};

}  // namespace hedonica
