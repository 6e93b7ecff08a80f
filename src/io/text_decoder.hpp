#pragma once

#include <unicode/ucnv.h>

#include <string>
#include <string_view>

namespace grassmann {

/// Turns the text that ICU takes for UTF-16 or UTF-32 into UTF-8. In any other encoding numbers and line ends
/// are ASCII already, so its bytes are left as they are.
class TextDecoder {
 public:
  explicit TextDecoder(std::string_view first_bytes);

  bool converts() const { return from_.isValid(); }
  /// Appends the text of the next bytes, of which there are none at the end. False if they are not text.
  bool append(std::string_view bytes, std::string& text);

 private:
  icu::LocalUConverterPointer from_;
};

}  // namespace grassmann
