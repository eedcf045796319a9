#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "output/records.hpp"

namespace ecotone {

/// Prints to standard output. Throws a FileError where that cannot be written.
void print_result(std::string_view text);

/// A line on standard error.
void print_message(std::string_view text);

/// Where ECOTONE_MESSAGES is "json", as the Python package sets it, these two print each message
/// as a record of RFC 7464.
void print_progress(const std::string& text);
void print_findings(const Findings& findings);

/// The warnings of an answer, but for those that the case has told already.
void print_new_findings(const Json& answer, const Case& the_case);

std::string number_or(const Json& number, const char* otherwise, int digits = 6);
/// The lines of a summary for an answer's notes.
std::string notes_in(const Json& answer);

/// A line of a summary.
std::string labelled(std::string_view label, std::string_view value);

/// "96 x 96"
std::string cells_in_words(const Json& cells);

/// The lines of a summary on the cells that were chosen, the error and the notes, from a record.
std::string accuracy_lines(const Json& record);

using Table = std::vector<std::vector<std::string>>;
std::string aligned(const Table& rows);

/// What to type to draw `folder`, where this program was started as `program`.
std::string plot_command(const std::string& program, const std::filesystem::path& folder);

/// The line of a summary that opens the fields in ParaView, if the folder has any.
std::string paraview_hint(const std::filesystem::path& folder);

/// The line of a summary that says how to go on.
std::string resume_hint(const std::string& program, const std::filesystem::path& folder);

/// Runs ecotone-plot on the folder. Throws a FileError if it fails.
void draw_pictures(const std::string& program, const std::filesystem::path& folder, bool is_quiet);

}  // namespace ecotone
