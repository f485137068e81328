package dev.gangway.servlet.internal.http;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNullElse;

import dev.gangway.backend.ByteSink;
import dev.gangway.backend.Entry;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.UnaryOperator;

/** What is sent of a file: all of it, one range, or several as {@code multipart/byteranges}. */
public final class FileRanges {
  private final Entry.File file;
  private final List<ByteRange> ranges;
  private final boolean partial;

  /** What goes before each range, and lastly what goes after them all. Empty unless multipart. */
  private final List<byte[]> framing = new ArrayList<>(0);

  // How much of the body has been written, so that writeTo can resume.
  private int framesWritten;
  private int range;
  private long written;

  private FileRanges(Entry.File file, List<ByteRange> ranges, boolean partial) {
    this.file = file;
    this.ranges = ranges;
    this.partial = partial;
  }

  /**
   * Chooses the parts by a request's {@code Range} and {@code If-Range}. {@code header} must return
   * the empty string for an absent header.
   */
  public static FileRanges select(
      ResponseHead head, Entry.File file, UnaryOperator<String> header, ResponseSettings settings) {
    String wanted = header.apply("Range");
    boolean ranged =
        !wanted.isEmpty()
            && head.validators()
                .filter(current -> current.allowsRanges(header.apply("If-Range")))
                .isPresent();
    Optional<List<ByteRange>> ranges =
        ranged ? RangeHeader.parse(wanted).select(file.size()) : Optional.empty();
    if (ranges.filter(parts -> !parts.isEmpty()).isPresent()) {
      settings.requireRangesOf(file.size());
    }
    return ranges.isPresent()
        ? new FileRanges(file, ranges.get(), true)
        : new FileRanges(file, List.of(new ByteRange(0, file.size())), false);
  }

  /** Adds {@code Accept-Ranges} to the head of a file. */
  public static ResponseHead offerRanges(ResponseHead response) {
    return response.header(
        "Accept-Ranges",
        response.status() == 200 && response.get("Content-Encoding") == null ? "bytes" : "none");
  }

  public boolean isPartial() {
    return partial;
  }

  /** Returns the {@code Content-Range} of the first part. */
  public String contentRange() {
    return ranges.get(0).contentRange(file.size());
  }

  /** Returns the length of the body. For several parts, call {@link #describe} first. */
  public long length() {
    long length = 0;
    for (ByteRange part : ranges) {
      length += part.length();
    }
    for (byte[] frame : framing) {
      length += frame.length;
    }
    return length;
  }

  /** Returns how many parts there are, which is none if no range can be satisfied. */
  public int count() {
    return ranges.size();
  }

  /** Reads the first byte, so that {@code HEAD} fails where {@code GET} would at once. */
  public void probe() throws IOException {
    file.read(ranges.get(0).start(), Math.min(1, ranges.get(0).length()), slice -> {});
  }

  /** Adds the status and the headers that describe these parts. */
  public ResponseHead describe(ResponseHead response) {
    if (ranges.size() > 1) {
      frame(response);
    } else if (partial) {
      response.header("Content-Range", contentRange());
    }
    return offerRanges(response).status(partial ? 206 : response.status()).length(length());
  }

  /**
   * Writes the body. If the sink refuses a slice by throwing, calling this again resumes at that
   * slice.
   */
  public void writeTo(ByteSink body) throws IOException {
    for (; range < ranges.size(); range++, written = 0) {
      writeFraming(body);
      file.read(
          ranges.get(range).start() + written,
          ranges.get(range).length() - written,
          slice -> {
            int size = slice.remaining();
            body.write(slice);
            written += size;
          });
    }
    writeFraming(body);
  }

  private void writeFraming(ByteSink body) throws IOException {
    if (!framing.isEmpty() && framesWritten == range) {
      body.write(ByteBuffer.wrap(framing.get(range)));
      framesWritten++;
    }
  }

  private void frame(ResponseHead response) {
    String boundary = UUID.randomUUID().toString();
    String type = requireNonNullElse(response.get("Content-Type"), "application/octet-stream");
    for (ByteRange part : ranges) {
      String head =
          "--"
              + boundary
              + "\r\nContent-Type: "
              + type
              + "\r\nContent-Range: "
              + part.contentRange(file.size())
              + "\r\n\r\n";
      framing.add((framing.isEmpty() ? head : "\r\n" + head).getBytes(US_ASCII));
    }
    framing.add(("\r\n--" + boundary + "--\r\n").getBytes(US_ASCII));
    response.type("multipart/byteranges; boundary=" + boundary);
  }
}
