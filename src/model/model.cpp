#include "model/model.hpp"

namespace ecotone {
namespace {

template <class Item, class Member>
std::vector<Member> each(const std::vector<Item>& items, Member Item::*member) {
  std::vector<Member> members;
  members.reserve(items.size());
  for (const Item& item : items) members.push_back(item.*member);
  return members;
}

}  // namespace

Nodes Model::state() const { return each(variables, &Variable::symbol); }
Nodes Model::equations() const { return each(variables, &Variable::equation); }
std::vector<std::string> Model::variable_names() const { return each(variables, &Variable::name); }
Nodes Model::parameter_symbols() const { return each(parameters, &Parameter::symbol); }
std::vector<double> Model::parameter_values() const { return each(parameters, &Parameter::value); }

}  // namespace ecotone
