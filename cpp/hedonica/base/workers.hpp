#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "hedonica/base/function_ref.hpp"
#include "hedonica/base/index.hpp"

namespace hedonica {

/// The threads, progress and cancellation of one call into the library.
///
/// Threads live no longer than this object, so a process may fork between calls. Callers cut work
/// into tasks whose bounds either do not depend on the thread count or do not affect the result, so
/// results are identical for any count.
class Workers {
public:
    /// Called with the current stage about twenty times a second, always on the thread that made
    /// the `Workers`. It cancels the work by throwing.
    using Observer = std::function<void(const std::string& stage)>;

    explicit Workers(int threads = 1, Observer observer = {});
    ~Workers();
    Workers(const Workers&) = delete;
    Workers& operator=(const Workers&) = delete;

    [[nodiscard]] int threads() const { return threads_; }

    /// Runs task(0) ... task(count - 1). A call from inside a task runs on that task's thread.
    void each(Index count, FunctionRef<void(Index)> task);

    /// Runs task(begin, end) over [0, count) in pieces of `grain`.
    void ranges(Index count, Index grain, FunctionRef<void(Index, Index)> task);

    /// Runs independent callables in parallel, each on one thread.
    template <class... Work>
    void together(const Work&... work) {
        const std::array<FunctionRef<void()>, sizeof...(Work)> all{work...};
        each(std::ssize(all), [&](Index at) { all[at](); });
    }

    void begin_stage(std::string stage);

    /// Calls the observer if it is due, and throws if the work has been cancelled.
    void checkpoint();

private:
    void worker_loop();
    void run_tasks();

    int threads_;
    Observer observer_;
    std::string stage_;
    std::thread::id owner_ = std::this_thread::get_id();
    std::chrono::steady_clock::time_point last_report_;

    std::vector<std::thread> pool_;
    std::mutex mutex_;
    std::condition_variable wake_;
    std::condition_variable idle_;
    const FunctionRef<void(Index)>* task_ = nullptr;
    Index count_ = 0;
    bool closing_ = false;
    std::exception_ptr failure_;
    std::atomic<int> busy_ = 0;
    std::atomic<Index> next_ = 0;
    std::atomic<Index> generation_ = 0;
    std::atomic<bool> running_ = false;
    std::atomic<bool> failed_ = false;
};

}  // namespace hedonica
