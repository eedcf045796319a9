#include "output/packed_case.hpp"

namespace ecotone {

Json packed(const Case& the_case) {
  Json packing{{"name", the_case.name()}, {"case", the_case.toml()}, {"files", Json::object()}};
  const auto binary = [](const FileBytes& bytes) {
    return Json::binary({bytes.view().begin(), bytes.view().end()});
  };
  for (const auto& [path, file] : the_case.contents().map_files.files()) {
    packing["files"][path] = {{"bytes", binary(file->bytes)}, {"sides", Json::object()}};
    for (const auto& [ending, bytes] : file->sides)
      packing["files"][path]["sides"][ending] = binary(bytes);
  }
  return packing;
}

Case unpacked_case(const Json& packing) {
  const auto bytes_in = [](const Json& binary) {
    return FileBytes({binary.get_binary().begin(), binary.get_binary().end()});
  };
  MapFiles files;
  for (const auto& item : packing.at("files").items()) {
    MapFile file{std::filesystem::path(item.key()).extension().string(),
                 bytes_in(item.value().at("bytes"))};
    for (const auto& side : item.value().at("sides").items())
      file.sides[side.key()] = bytes_in(side.value());
    files.add(item.key(), std::move(file));
  }
  return case_with_maps(packing.at("case"), packing.at("name"), files);
}

}  // namespace ecotone
