// Errors, arrays and handles: the one place where C calls are made and their outcome is checked.
#ifndef SWITCHBOUND_CORE_HPP
#define SWITCHBOUND_CORE_HPP

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <exception>
#include <initializer_list>
#include <iterator>
#include <limits>
#include <memory>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "../switchbound.h"

namespace switchbound {

/// As a limit, this means none.
inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// The version of the library that is linked, as "major.minor.patch".
inline std::string version() { return swb_version(); }

/// Why a call was refused, or failed.
enum class Status : std::int32_t {
    invalid = SWB_ERROR_INVALID,
    too_large = SWB_ERROR_TOO_LARGE,
    unsupported = SWB_ERROR_UNSUPPORTED,
    io = SWB_ERROR_IO,
    callback = SWB_ERROR_CALLBACK,
    numerical = SWB_ERROR_NUMERICAL,
    stopped = SWB_ERROR_STOPPED,
    busy = SWB_ERROR_BUSY,
    internal = SWB_ERROR_INTERNAL,
    out_of_memory = SWB_ERROR_OUT_OF_MEMORY,
};

/// A refused or failed call. `what()` names the argument and the entry at fault.
class Error : public std::runtime_error {
  public:
    Error(Status status, const std::string &message) : runtime_error(message), status_(status) {}
    Status status() const noexcept { return status_; }

  private:
    Status status_;
};

/// Thrown by a callback, this stops the running call as an interrupt does, and is not rethrown.
struct Stop {};

/// An array as an argument: anything with `data()` and `size()`, a C array, a list in braces, or
/// `{pointer, length}`. It does not own the entries, so do not keep one.
template <class T> class Span {
    template <class Array> using Data = decltype(std::data(std::declval<const Array &>()));

  public:
    Span() = default;
    Span(const T *data, std::size_t size) : data_(data), size_(size) {}
    Span(std::initializer_list<T> list) : Span(std::data(list), list.size()) {}
    template <class Array, std::enable_if_t<std::is_convertible_v<Data<Array>, const T *>, int> = 0>
    Span(const Array &array) : Span(std::data(array), static_cast<std::size_t>(std::size(array))) {}

    const T *data() const noexcept { return data_; }
    std::size_t size() const noexcept { return size_; }

  private:
    const T *data_ = nullptr;
    std::size_t size_ = 0;
};

/// Nothing in here is part of the interface.
namespace detail {

inline void require(bool condition, const char *message) {
    if (!condition) throw Error(Status::invalid, message);
}

inline const char *text(const std::string &string) {
    require(string.find('\0') == std::string::npos, "a name or a path holds a NUL character");
    return string.c_str();
}

template <class Enum> std::int32_t code(Enum value) { return static_cast<std::int32_t>(value); }

/// Carries a callback's exception past the library's frames. Callbacks run on the thread that made
/// the call and may make calls of their own, so each thread has a stack of these.
struct Carrier {
    static inline thread_local Carrier *innermost = nullptr;
    Carrier *outer = std::exchange(innermost, this);
    std::exception_ptr thrown;

    Carrier() = default;
    Carrier(const Carrier &) = delete;
    Carrier &operator=(const Carrier &) = delete;
    ~Carrier() { innermost = outer; }
};

/// Runs the body of a callback, and gives the library its answer.
template <class Body> std::int32_t answer(Body body) noexcept {
    try {
        body();
        return SWB_CONTINUE;
    } catch (const Stop &) {
        return SWB_STOP;
    } catch (...) {
        Carrier *carrier = Carrier::innermost;
        if (carrier && !carrier->thrown) carrier->thrown = std::current_exception();
        return SWB_FAIL;
    }
}

/// Makes a call that returns a status.
template <class Function, class... Arguments> void call(Function function, Arguments... arguments) {
    Carrier carrier;
    const swb_status status = function(arguments...);
    if (carrier.thrown) std::rethrow_exception(carrier.thrown);
    if (status != SWB_OK) throw Error(static_cast<Status>(status), swb_last_error());
}

/// Makes a call whose last argument receives a value.
template <class T, class... Call> T read(Call... start) {
    T value{};
    call(start..., &value);
    return value;
}

/// Makes a call that lists: first for the count, then for the entries.
template <class T, class... Call> std::vector<T> list(Call... start) {
    std::vector<T> entries(read<std::size_t>(start..., std::size_t{0}, nullptr));
    entries.resize(read<std::size_t>(start..., entries.size(), entries.data()));
    return entries;
}

/// Makes a call whose last arguments are times, and a place for a value at each.
template <class... Call> std::vector<double> at_times(Span<double> times, Call... start) {
    std::vector<double> values(times.size());
    call(start..., times.size(), times.data(), values.data());
    return values;
}

/// By the bits, since -ffast-math lets a compiler take every number for finite.
inline bool is_nan(double value) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    return bits << 1 > std::uint64_t{0x7ff} << 53;
}

// Getters return no status. These throw on the value by which one says that it was refused.

inline double number(double value, Status refusal = Status::invalid) {
    if (is_nan(value)) throw Error(refusal, swb_last_error());
    return value;
}

inline bool flag(std::int32_t value) {
    if (value < 0) throw Error(Status::invalid, swb_last_error());
    return value == 1;
}

inline std::size_t positive(std::size_t count) {
    if (count == 0) throw Error(Status::busy, swb_last_error());
    return count;
}

inline void release(swb_body *body) { swb_body_free(body); }
inline void release(swb_control *control) { swb_control_free(control); }
inline void release(swb_mesh *mesh) { swb_mesh_free(mesh); }
inline void release(swb_node *node) { swb_node_free(node); }
inline void release(swb_problem *problem) { swb_problem_free(problem); }
inline void release(swb_profile *profile) { swb_profile_free(profile); }
inline void release(swb_result *result) { swb_result_free(result); }
inline void release(swb_solver *solver) { swb_solver_free(solver); }
inline void release(swb_states *states) { swb_states_free(states); }
inline void release(swb_terms *terms) { swb_terms_free(terms); }

/// A C handle on its way into a class.
template <class T> struct Made {
    std::shared_ptr<T> owner;
};

/// Makes a call whose last argument receives a new handle.
template <class T, class... Call> Made<T> make(Call... start) {
    T *made = nullptr;
    try {
        call(start..., &made);
    } catch (...) {
        release(made);
        throw;
    }
    return {std::shared_ptr<T>(made, [](T *handle) { release(handle); })};
}

/// The base of an immutable class, whose copies share one C handle.
template <class T> class Handle {
  public:
    explicit Handle(Made<T> made) : owner_(std::move(made.owner)) {}

    /// The C handle, which this object still owns.
    const T *handle() const { return checked(); }

  protected:
    T *checked() const {
        require(owner_ != nullptr, "the object has been moved from");
        return owner_.get();
    }

    std::shared_ptr<T> owner_;
};

/// The base of a class that can be changed and moved.
template <class T> class Unique : public Handle<T> {
  public:
    using Handle<T>::Handle;
    Unique(Unique &&) noexcept = default;
    Unique &operator=(Unique &&) noexcept = default;

    using Handle<T>::handle;
    T *handle() { return this->checked(); }
};

/// The base of a class that can also be copied, by a C call that makes an independent handle.
template <class T, swb_status (*copy)(const T *, T **)> class Value : public Unique<T> {
  public:
    using Unique<T>::Unique;
    Value(const Value &other) : Unique<T>(make<T>(copy, other.handle())) {}
    Value(Value &&) noexcept = default;
    Value &operator=(const Value &other) { return *this = Value(other); }
    Value &operator=(Value &&) noexcept = default;
};

}  // namespace detail

}  // namespace switchbound

#endif
