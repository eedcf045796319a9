// The C interface that ecotone.Model loads with ctypes. It is private, and needs no header of
// Python's, so one library serves every Python.
#include <pthread.h>

#include <cstdlib>

#include "ecotone/support/errors.hpp"
#include "output/packed_case.hpp"
#include "python/hosted.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// Beyond `interrupted`, each is the exit status of its error.
enum class Ending : int {
  done = 0,
  answered = -1,
  interrupted = -2,
  own_fault = 1,
  bad_input = 2,
  numerics_failed = 3,
  file_failed = 4
};

struct Interpreter {
  void* (*release_lock)();
  void (*take_lock)(void*);
  int (*check_signals)();
  pthread_t main_thread;
};

Interpreter interpreter{};

struct CallUnderWay {
  void* thread_state = nullptr;
  Stopwatch since_a_look;
  std::string answer;
};

thread_local CallUnderWay current;

template <class Work>
Ending ending_of(const Work& work) {
  const auto failure = [](Ending ending, std::string message) {
    current.answer = std::move(message);
    return ending;
  };
  try {
    return work();
  } catch (const Stopped&) {
    return Ending::interrupted;
  } catch (const InputError& error) {
    return failure(Ending::bad_input, error.what());
  } catch (const NumericalError& error) {
    return failure(Ending::numerics_failed, error.what());
  } catch (const FileError& error) {
    return failure(Ending::file_failed, error.what());
  } catch (const std::bad_alloc&) {
    return failure(Ending::bad_input, "The memory ran out. Use fewer cells, or fewer times.");
  } catch (const std::exception& error) {
    return failure(Ending::own_fault, std::string("A fault in Ecotone itself: ") + error.what());
  }
}

// A signal's handler may call in again, and so the state of this call is put back.
template <class Work>
int without_the_lock(const Work& work) {
  void* const outer = std::exchange(current.thread_state, interpreter.release_lock());
  current.since_a_look = {};
  const Ending ending = ending_of(work);
  interpreter.take_lock(std::exchange(current.thread_state, outer));
  return static_cast<int>(ending);
}

}  // namespace

// Python handles signals on its main thread alone.
void obey_interruptions() {
  constexpr double between_looks = 0.05;
  if (pthread_equal(pthread_self(), interpreter.main_thread) == 0 ||
      current.since_a_look.seconds() < between_looks)
    return;
  interpreter.take_lock(current.thread_state);
  const bool is_interrupted = interpreter.check_signals() != 0;
  current.thread_state = interpreter.release_lock();
  current.since_a_look = {};
  if (is_interrupted) throw Stopped{};
}

}  // namespace ecotone

using ecotone::Hosted;

extern "C" {

void ecotone_begin(void* (*release_lock)(), void (*take_lock)(void*), int (*check_signals)(),
                   pthread_t main_thread) {
  ecotone::interpreter = {release_lock, take_lock, check_signals, main_thread};
  ecotone::share_gdal_with_the_host();
  pthread_atfork(nullptr, nullptr, [] {
    ecotone::interpreter.main_thread = pthread_self();
    ecotone::forgo_threads();
  });
}

/// The text of the last call on this thread: its JSON, or its error.
const char* ecotone_answer(std::size_t* size) {
  *size = ecotone::current.answer.size();
  return ecotone::current.answer.data();
}

/// `bytes` are a packed case, or else a case's name and its changes, with a zero between each two.
int ecotone_open(const char* bytes, std::size_t size, int is_packed, int threads, Hosted** model) {
  using namespace ecotone;
  return without_the_lock([&] {
    const std::string_view text(bytes, size);
    const auto loaded = [&] {
      const std::vector<std::string_view> words = split(text, '\0');
      return Case::load(std::string(words.front()), {words.begin() + 1, words.end()});
    };
    *model = hosted_model(is_packed != 0 ? unpacked_case(Json::from_cbor(text)) : loaded(),
                          threads_for(threads))
                 .release();
    return Ending::done;
  });
}

/// An answer that is binary is given as it is. Without a `request`, it is the usual one of its
/// kind.
int ecotone_call(Hosted* hosted, const char* request, const double* input, std::size_t inputs,
                 double* output, std::size_t outputs, Hosted** made) {
  using namespace ecotone;
  return without_the_lock([&] {
    std::unique_ptr<Hosted> other;
    const Json answer = hosted->answer({request != nullptr ? Json::parse(request) : Json(),
                                        {input, inputs},
                                        {output, outputs},
                                        other});
    if (other) *made = other.release();
    if (answer.is_null()) return Ending::done;
    current.answer = answer.is_binary()
                         ? std::string(answer.get_binary().begin(), answer.get_binary().end())
                         : to_text(answer);
    return Ending::answered;
  });
}

void ecotone_free(Hosted* hosted) { delete hosted; }
}
