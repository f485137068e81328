package dev.gangway.servlet.internal.http;

import dev.gangway.backend.Selection;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * The ranges that a request asks for (RFC 9110, section 14), before the content's size is known.
 */
public record RangeHeader(List<Selection> ranges) {
  public static final RangeHeader NONE = new RangeHeader(List.of());

  private static final int MAX_RANGES = 32;
  private static final String UNIT = "bytes=";

  /** A unit other than bytes is ignored, as the RFC demands. */
  public static RangeHeader parse(String header) {
    if (!header.regionMatches(true, 0, UNIT, 0, UNIT.length())) {
      return NONE;
    }
    List<String> items = HeaderLists.split(header.substring(UNIT.length()), ',');
    if (items.isEmpty() || items.size() > MAX_RANGES) {
      throw new GatewayException(
          Kind.BAD_REQUEST,
          "the Range header has " + items.size() + " ranges; ask for 1 to " + MAX_RANGES);
    }
    List<Selection> ranges = new ArrayList<>(items.size());
    for (String item : items) {
      ranges.add(parseRange(item));
    }
    return new RangeHeader(List.copyOf(ranges));
  }

  private static Selection parseRange(String item) {
    int dash = item.indexOf('-');
    String first = dash < 0 ? item : item.substring(0, dash).stripTrailing();
    String last = item.substring(dash + 1).stripLeading();
    if (dash >= 0 && isDigits(first) && isDigits(last)) {
      if (first.isEmpty() && !last.isEmpty()) {
        // "-0" asks for the last zero bytes. It is unsatisfiable, like a start past the end.
        return Selection.bytes(number(last) == 0 ? Long.MAX_VALUE : -number(last), -1);
      }
      if (!first.isEmpty() && (last.isEmpty() || number(first) <= number(last))) {
        return Selection.bytes(number(first), last.isEmpty() ? -1 : number(last));
      }
    }
    throw new GatewayException(
        Kind.BAD_REQUEST,
        "\"" + item + "\" is not a byte range; write one like 0-499, 500- or -500");
  }

  private static boolean isDigits(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) < '0' || text.charAt(i) > '9') {
        return false;
      }
    }
    return true;
  }

  private static long number(String digits) {
    try {
      return Long.parseLong(digits);
    } catch (NumberFormatException tooLarge) {
      return Long.MAX_VALUE;
    }
  }

  /** Returns the first range, or the whole entity if the request has no ranges. */
  public Selection first() {
    return ranges.isEmpty() ? Selection.ENTITY : ranges.get(0);
  }

  /**
   * Returns the parts to send of content that has {@code size} bytes: an empty list if no range can
   * be satisfied, and an empty optional if the whole content should be sent instead.
   */
  public Optional<List<ByteRange>> select(long size) {
    // Proxies that fetch in slices add a range to every request, and cannot take 416 for an empty
    // file.
    if (ranges.isEmpty() || size == 0) {
      return Optional.empty();
    }
    List<ByteRange> parts = new ArrayList<>();
    long unspent = size;
    for (Selection range : ranges) {
      long length = range.length(size);
      if (length > unspent) {
        return Optional.empty(); // Overlapping ranges must not cost more than the whole.
      }
      if (length > 0) {
        unspent -= length;
        parts.add(new ByteRange(range.start(size), length));
      }
    }
    return Optional.of(parts);
  }
}
