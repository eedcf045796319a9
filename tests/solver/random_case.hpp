// Seeded random combinations of all that a case can state, with smooth positive solutions.
#pragma once

#include <fmt/format.h>

#include <random>
#include <string>
#include <vector>

namespace ecotone {

class RandomCase {
 public:
  /// The fastest path that is to take it.
  enum class Path { batch, uniform, fourth_order, varied, unsplit };

  RandomCase(unsigned seed, Path path, bool may_have_delays) : random_(seed), path_(path) {
    is_plane_ = path != Path::batch && !one_in(3);
    text_ = "parameters = {a = 0.6, b = 0.3}\n";
    text_ += is_plane_ ? "domain.x = [0, 4]\ndomain.y = [0, 3]\ndomain.cells = [14, 19]\n"
                       : "domain.x = [0, 4]\ndomain.cells = [23]\n";
    if (path == Path::unsplit) add_kernel_or_radius();
    text_ += is_plane_ ? "definitions.place = \"sin(x + 0.3)*cos(y - 0.4)\"\n"
                       : "definitions.place = \"sin(x + 0.3)\"\n";
    if (path == Path::fourth_order) text_ += "domain.order = 4\n";
    has_habitat_ = path >= Path::varied && one_in(2);
    if (has_habitat_)
      text_ += fmt::format("domain.habitat = \"(x - 2.3)^2{} > 0.4\"\n",
                           is_plane_ ? " + (y - 1.2)^2" : "");
    has_delays_ = may_have_delays && path != Path::batch && one_in(3);
    add_reactions();
    text_ += "initial.u = \"1 + 0.4*place\"\ninitial.v = \"0.8 - 0.3*place^2\"\n";
    const std::array is_periodic{one_in(4) && !is_radial_, one_in(4)};
    for (const char* species : {"u", "v"}) {
      add_movement(species);
      add_boundaries(species, is_periodic);
    }
    text_ += "time.end = 0.5\n";
  }

  [[nodiscard]] const std::string& text() const { return text_; }

 private:
  bool one_in(unsigned count) { return random_() % count == 0; }
  std::string one_of(const std::vector<std::string>& choices) {
    return choices[random_() % choices.size()];
  }

  void add_kernel_or_radius() {
    is_radial_ = !is_plane_ && one_in(2);
    if (is_radial_) {
      text_ += fmt::format("domain.geometry = \"{}\"\ndefinitions.seen = \"u*v\"\n",
                           one_of({"disc", "sphere"}));
      return;
    }
    text_ += fmt::format("kernels.near = {{shape = \"{}\", reach = 0.7, outside = \"{}\"}}\n",
                         one_of({"1", "exp(x - r^2)"}), one_of({"zero", "mirror"}));
    text_ += fmt::format("definitions.seen = \"convolve(near, {})\"\n",
                         one_of({"u*v", "v/(1 + convolve(near, u))", "u/total(v)"}));
  }

  void add_reactions() {
    std::string loss = "v";
    std::string more;
    if (path_ != Path::batch && one_in(3)) {
      text_ += "constraints.z = \"z + z^3 - u*v\"\n";
      loss = "z";
    }
    if (one_in(2)) more += " + 0.2*place*u";
    if (one_in(2)) more += " + 0.2*sin(3*t)*u";
    if (path_ != Path::batch && one_in(2))
      more += one_of({" - 0.03*total(u*v)*u", " + 0.1*total(u*place/total(v))"});
    if (path_ == Path::unsplit) {
      more += one_of({" - 0.2*u*seen", " + 0.02*laplacian(u*v*(2 + place))",
                      " - 0.001*laplacian(laplacian(u) - u^2)", " + 0.05*v*laplacian(u)",
                      " + 0.1*ddx(u*place)*ddx(v)"});
      takes_an_inflow_ = !more.ends_with("v*laplacian(u)") && !more.ends_with("ddx(v)");
    }
    text_ += fmt::format("reaction.u = \"u*(1 - u) - a*u*{}{}\"\n", loss, more);
    text_ += fmt::format("reaction.v = \"b*v*({} - v)\"\n", has_delays_ ? "u(t - 0.2)" : "u");
  }

  void add_movement(const std::string& species) {
    const bool is_varied = path_ >= Path::varied;
    if (path_ == Path::unsplit && !one_in(4)) {
      text_ += fmt::format("diffusion.{0} = {{{0} = \"{1}\", {2} = \"0.02*{0}\"}}\n", species,
                           one_of({"0.2*exp(u)", "a*v*(2 + place)", "0.3 + 0.1*seen*cos(t)"}),
                           one_of({"seen", species == "u" ? "v" : "u"}));
    } else
      text_ += fmt::format("diffusion.{} = \"{}{}\"\n", species, one_of({"0.2", "a"}),
                           is_varied && one_in(2) ? "*(1 + 0.5*place)" : "");
    if (is_varied && one_in(2)) {
      const std::string along_x =
          one_of({"0.4", "-0.3*(1 + place)", "0.3*v", "0.05*total(u)*cos(t)"});
      text_ += fmt::format("drift.{} = [\"{}\"{}]\n", species, along_x, is_plane_ ? ", -0.2" : "");
    }
    if (is_varied && one_in(3)) {
      const std::string signal =
          has_delays_ ? "\"u(t - 0.2)\"" : one_of({"place", species == "u" ? "v" : "u"});
      text_ += fmt::format("taxis.{} = {{{} = \"{}\"}}\n", species, signal,
                           one_of({"0.1", "-0.1/(1 + u)"}));
    }
  }

  std::string any_boundary() {
    std::vector<std::string> kinds{"\"zero-flux\"", "\"absorbing\"", "{value = \"1 + 0.3*place\"}"};
    if (path_ == Path::fourth_order) return kinds[random_() % 2];
    if (path_ != Path::batch) kinds.emplace_back("{value = \"1 + 0.3*place*cos(2*t)\"}");
    if (path_ == Path::unsplit) {
      kinds.emplace_back("\"outflow\"");
      if (takes_an_inflow_)
        kinds.insert(kinds.end(), {"{inflow = \"0.3 - u*v\"}", "{inflow = \"0.2*seen - v\"}"});
    }
    if (path_ == Path::varied) {
      kinds.insert(kinds.end(), {"\"outflow\"", "{inflow = \"0.2 + 0.1*sin(t + x)\"}",
                                 "{value = \"0.1*total(u)\"}", "{inflow = \"0.02*total(v)\"}"});
    }
    return one_of(kinds);
  }

  void add_boundaries(const std::string& species, std::array<bool, 2> is_periodic) {
    constexpr std::array sides{"left", "right", "bottom", "top"};
    for (std::size_t side = is_radial_ ? 1 : 0; side < (is_plane_ ? 4 : 2); ++side) {
      text_ += fmt::format("boundary.{}.{} = {}\n", species, sides[side],
                           is_periodic[side / 2] ? "\"periodic\"" : any_boundary());
    }
    if (has_habitat_) text_ += fmt::format("boundary.{}.shore = {}\n", species, any_boundary());
  }

  std::mt19937 random_;
  Path path_;
  bool is_plane_;
  bool has_habitat_;
  bool has_delays_;
  bool is_radial_ = false;
  bool takes_an_inflow_ = true;
  std::string text_;
};

}  // namespace ecotone
