#include "io/growing_text.hpp"

#include <filesystem>
#include <utility>

#include "io/stream_output.hpp"
#include "parallel/collective.hpp"

namespace grassmann {

void GrowingText::publish(std::string_view tail) {
  namespace fs = std::filesystem;
  if (is_stream(grid_, path_)) return write_text(grid_, path_, text_ + std::string(tail));
  std::unique_ptr<AtomicOutput> next = std::exchange(spare_, std::make_unique<AtomicOutput>(grid_, path_));
  if (!next) next = std::make_unique<AtomicOutput>(grid_, path_);
  std::size_t known = in_spare_;
  in_spare_ = 0;
  on_root(grid_, [&] {
    std::error_code error;
    // Whoever has linked to the file, or changed it, must keep what they have.
    const fs::path own = next->temporary_path(), spare = spare_->temporary_path();
    if (fs::hard_link_count(own, error) != 1 || fs::file_size(own, error) != size_of_spare_) known = 0;
    if (known > 0) fs::resize_file(own, known);
    // Without hard links there is no spare, and the next file gets all of the text.
    fs::remove(spare, error);
    if (published_ > 0) fs::create_hard_link(fs::canonical(path_, error), spare, error);
    in_spare_ = error ? 0 : published_;
  });
  if (!on_any_rank(grid_, grid_.rank() == 0 && known > 0))
    next = std::make_unique<AtomicOutput>(grid_, path_);
  StreamOutput output(grid_, next->temporary_path(), static_cast<std::int64_t>(known), path_);
  output.append(grid_.rank() == 0 ? text_.substr(known).append(tail) : "");
  output.flush();
  next->commit();
  size_of_spare_ = std::exchange(size_of_file_, text_.size() + tail.size());
  published_ = text_.size();
}

}  // namespace grassmann
