package dev.gangway.servlet.internal.http;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.gangway.backend.Entry;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/** What is sent of a file: all of it, one range, or several as {@code multipart/byteranges}. */
final class FileRanges {
  private final Entry.File file;
  private final List<ByteRange> ranges;
  private final boolean partial;

  /** What goes before each range, and lastly what goes after them all. Empty unless multipart. */
  private final List<byte[]> framing = new ArrayList<>();

  private FileRanges(Entry.File file, List<ByteRange> ranges, boolean partial) {
    this.file = file;
    this.ranges = ranges;
    this.partial = partial;
  }

  static FileRanges select(Entry.File file, RangeHeader wanted) {
    Optional<List<ByteRange>> ranges = wanted.select(file.size());
    return new FileRanges(
        file, ranges.orElse(List.of(new ByteRange(0, file.size()))), ranges.isPresent());
  }

  boolean isPartial() {
    return partial;
  }

  boolean isUnsatisfiable() {
    return ranges.isEmpty();
  }

  /** Reads the first byte, so that {@code HEAD} fails where {@code GET} would at once. */
  void probe() throws IOException {
    file.read(ranges.get(0).start(), Math.min(1, ranges.get(0).length()), slice -> {});
  }

  /** Adds the status and the headers that describe these parts. */
  ResponseHead describe(ResponseHead response) {
    if (ranges.size() > 1) {
      frame(response);
    } else if (partial) {
      response.header("Content-Range", ranges.get(0).contentRange(file.size()));
    }
    long length = 0;
    for (ByteRange range : ranges) {
      length += range.length();
    }
    for (byte[] frame : framing) {
      length += frame.length;
    }
    response.header("Accept-Ranges", response.status() == 200 ? "bytes" : "none");
    return response.status(partial ? 206 : response.status()).length(length);
  }

  void writeTo(ResponseStream body) throws IOException {
    for (int i = 0; i < ranges.size(); i++) {
      writeFraming(i, body);
      file.read(ranges.get(i).start(), ranges.get(i).length(), body);
    }
    writeFraming(ranges.size(), body);
  }

  private void writeFraming(int index, ResponseStream body) throws IOException {
    if (!framing.isEmpty()) {
      body.write(framing.get(index));
    }
  }

  private void frame(ResponseHead response) {
    String boundary = UUID.randomUUID().toString();
    String type = response.headers().getOrDefault("Content-Type", "application/octet-stream");
    for (ByteRange range : ranges) {
      String head =
          "--"
              + boundary
              + "\r\nContent-Type: "
              + type
              + "\r\nContent-Range: "
              + range.contentRange(file.size())
              + "\r\n\r\n";
      framing.add((framing.isEmpty() ? head : "\r\n" + head).getBytes(US_ASCII));
    }
    framing.add(("\r\n--" + boundary + "--\r\n").getBytes(US_ASCII));
    response.type("multipart/byteranges; boundary=" + boundary);
  }
}
