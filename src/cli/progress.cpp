#include "cli/progress.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "case/contents.hpp"
#include "cli/console.hpp"
#include "cli/signals.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

bool can_draw_a_bar() {
  const char* terminal = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 &&
         (terminal == nullptr || std::string_view(terminal) != "dumb");
}

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

std::string heading_of(const Case& the_case) {
  const Problem& problem = the_case.contents().problem;
  return fmt::format(
      "{} ({}, to t = {})", the_case.title(),
      the_case.contents().lacks_cells ? "on cells to be chosen" : problem.grid.describe(),
      problem.date_of(problem.end));
}

ProgressDisplay::ProgressDisplay(std::string heading, bool is_quiet, Unit unit)
    : heading_(std::move(heading)),
      is_quiet_(is_quiet),
      unit_(unit),
      is_terminal_(can_draw_a_bar()) {
  catch_signals();
}

std::function<bool(const Progress&)> ProgressDisplay::callback() {
  return [this](const Progress& progress) {
    if (!is_quiet_) show(progress);
    return received_signal() == 0;
  };
}

std::string ProgressDisplay::in_words(const Progress& progress) const {
  const double fraction = (progress.time - progress.origin) / (progress.end - progress.origin);
  std::string words = fmt::format("{:3}%  ", static_cast<int>(100 * fraction));
  if (unit_ == Unit::time)
    words += fmt::format("t = {:.6g} of {:.6g}", progress.time, progress.end);
  if (unit_ == Unit::runs) words += fmt::format("of {} runs", progress.end);
  if (unit_ == Unit::work) words += "of the work";
  if (const double done = progress.time - progress.start; done > 0)
    words += fmt::format(", {} left",
                         format_duration(progress.seconds * (progress.end - progress.time) / done));
  return words;
}

ProgressDisplay::~ProgressDisplay() {
  if (has_bar_) std::fputs("\r\033[K", stderr);
}

void ProgressDisplay::show_the_stage(const Progress& progress) {
  if (!since_a_stage_) since_a_stage_.emplace();
  const bool is_new = progress.stage != shown_stage_;
  if (since_a_stage_->seconds() < (is_terminal_ ? 0.1 : (is_new ? 1 : 10))) return;
  const std::string words =
      fmt::format("{}: {}%", progress.stage, static_cast<int>(100 * progress.stage_done));
  if (is_terminal_)
    std::fputs(fmt::format("\r{}\033[K", words.substr(0, terminal_width() - 1)).c_str(), stderr);
  if (!is_terminal_) print_progress(words);
  has_bar_ = is_terminal_;
  shown_stage_ = progress.stage;
  since_a_stage_.emplace();
}

void ProgressDisplay::show(const Progress& progress) {
  if (!heading_.empty()) print_progress(heading_);
  heading_.clear();
  if (!progress.stage.empty()) return show_the_stage(progress);
  const double fraction = (progress.time - progress.origin) / (progress.end - progress.origin);
  const double waited = progress.seconds - shown_seconds_;
  if (unit_ == Unit::steps) {
    if (waited < (is_terminal_ ? 0.2 : 10)) return;
    const std::string words =
        fmt::format("{:.0f} steps in {}", progress.time, format_duration(progress.seconds));
    if (is_terminal_) std::fputs(("\r" + words + "\033[K").c_str(), stderr);
    if (!is_terminal_) print_progress(words);
    has_bar_ = is_terminal_;
  } else if (is_terminal_) {
    if (waited < 0.1) return;
    const std::size_t width = terminal_width();
    const std::size_t cells = std::clamp<std::size_t>(width, 60, 90) - 52;
    const auto done = static_cast<std::size_t>(fraction * static_cast<double>(cells));
    const std::string line =
        fmt::format("[{:<{}}] {}", std::string(done, '#'), cells, in_words(progress));
    std::fputs(fmt::format("\r{}\033[K", line.substr(0, width - 1)).c_str(), stderr);
    has_bar_ = true;
  } else {
    // A line for each tenth of the run, no faster than one a second, and at least one a minute.
    if (waited < 1 || (fraction < shown_fraction_ + 0.1 && waited < 60)) return;
    print_progress(in_words(progress));
  }
  shown_seconds_ = progress.seconds;
  shown_fraction_ = fraction;
}

}  // namespace ecotone
