#include <gcs/call.hpp>

#include <array>
#include <atomic>
#include <cmath>
#include <string>

#include <gcs/support/control.hpp>

namespace gcs {

const char* to_string(Status status) noexcept {
  constexpr std::array names{"solved", "infeasible", "failed", "underconstrained", "stopped"};
  return names[static_cast<std::size_t>(status)];
}

struct CancelToken::State {
  std::atomic<bool> cancelled = false;
  std::atomic<std::size_t> holders = 1;
};

CancelToken::CancelToken() : state_(new State) {}

CancelToken::CancelToken(const CancelToken& other) noexcept : state_(other.state_) { ++state_->holders; }

CancelToken& CancelToken::operator=(const CancelToken& other) noexcept {
  if (this != &other) {
    CancelToken copy(other);
    std::swap(state_, copy.state_);
  }
  return *this;
}

CancelToken::~CancelToken() {
  if (--state_->holders == 0) delete state_;
}

void CancelToken::cancel() const noexcept { state_->cancelled = true; }

bool CancelToken::cancelled() const noexcept { return state_->cancelled; }

namespace detail {
namespace {

void require_positive(double value, const char* name) {
  if (!(value > 0 && std::isfinite(value))) throw InputError(std::string(name) + " must be a finite number above 0.");
}

}  // namespace

Control::Control(const CallOptions& options) : options_(options) {
  require_positive(options.tolerance.relative, "tolerance");
  require_positive(options.tolerance.absolute.value_or(1), "the absolute tolerance");
  require_positive(options.tolerance.angle, "the angle tolerance");
  if (!(options.timeout.value_or(0) >= 0)) throw InputError("timeout must be a number of seconds, 0 or more.");
}

bool Control::should_stop() {
  if (stopped()) return true;
  bool stop = options_.cancel && options_.cancel->cancelled();
  if (!stop && (options_.timeout || options_.progress)) {
    const auto now = Clock::now();
    stop = options_.timeout && std::chrono::duration<double>(now - start_).count() >= *options_.timeout;
    if (!stop && options_.progress && std::this_thread::get_id() == owner_ &&
        now - last_report_ >= std::chrono::milliseconds(20)) {
      last_report_ = now;
      stop = !options_.progress(progress_);
    }
  }
  if (stop) stopped_ = true;
  return stop;
}

}  // namespace detail
}  // namespace gcs
