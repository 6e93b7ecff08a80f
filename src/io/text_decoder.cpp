#include "io/text_decoder.hpp"

#include <unicode/ucsdet.h>
#include <unicode/unistr.h>

namespace grassmann {

TextDecoder::TextDecoder(std::string_view first_bytes) {
  // ICU gives any bytes at all a confidence of up to 15 in a hundred.
  constexpr int least_confidence = 20;
  UErrorCode status = U_ZERO_ERROR;
  const icu::LocalUCharsetDetectorPointer detector(ucsdet_open(&status));
  ucsdet_setText(detector.getAlias(), first_bytes.data(), static_cast<int>(first_bytes.size()), &status);
  const UCharsetMatch* const match = ucsdet_detect(detector.getAlias(), &status);
  if (match == nullptr || ucsdet_getConfidence(match, &status) < least_confidence) return;
  const std::string name = ucsdet_getName(match, &status);
  if (!name.starts_with("UTF-16") && !name.starts_with("UTF-32")) return;
  from_.adoptInstead(ucnv_open(name.c_str(), &status));
  ucnv_setToUCallBack(from_.getAlias(), UCNV_TO_U_CALLBACK_STOP, nullptr, nullptr, nullptr, &status);
}

bool TextDecoder::append(std::string_view bytes, std::string& text) {
  if (!converts()) return text.append(bytes), true;
  // A character that the bytes before have begun adds two units at most.
  std::u16string units(bytes.size() + 2, u'\0');
  char16_t* end = units.data();
  const char* next = bytes.data();
  UErrorCode status = U_ZERO_ERROR;
  ucnv_toUnicode(from_.getAlias(), &end, end + units.size(), &next, next + bytes.size(), nullptr,
                 static_cast<UBool>(bytes.empty()), &status);
  icu::UnicodeString(units.data(), static_cast<int>(end - units.data())).toUTF8String(text);
  return U_SUCCESS(status) != 0;
}

}  // namespace grassmann
