package dev.gangway.backend;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Which blocks at the end of a path are wanted: {@code dag-scope} and {@code entity-bytes} of the
 * trustless gateway spec.
 *
 * @param from the first byte wanted of a file; a negative number counts back from its end
 * @param to the last byte wanted, counted in the same way, so that -1 is the file's last
 */
public record Selection(Scope scope, long from, long to) {
  public static final Selection BLOCK = new Selection(Scope.BLOCK, 0, -1);
  public static final Selection ENTITY = new Selection(Scope.ENTITY, 0, -1);
  public static final Selection ALL = new Selection(Scope.ALL, 0, -1);

  private static final Pattern ENTITY_BYTES = Pattern.compile("(-?\\d+):(-?\\d+|\\*)");

  public enum Scope {
    /** Only the block that the path leads to. */
    BLOCK,
    /** What it takes to read a file or list a directory; of anything else, the one block. */
    ENTITY,
    /** Everything that can be reached by links. */
    ALL
  }

  /** Selects part of a file. For anything but a file this means {@link #ENTITY}. */
  public static Selection bytes(long from, long to) {
    return new Selection(Scope.ENTITY, from, to);
  }

  /**
   * Reads the values of a URL's {@code dag-scope} and {@code entity-bytes}.
   *
   * @throws GatewayException {@code BAD_REQUEST} if either is not valid
   */
  public static Selection parse(Optional<String> dagScope, Optional<String> entityBytes) {
    Optional<Selection> bytes = entityBytes.map(Selection::parseBytes);
    String scope = dagScope.orElse(bytes.isPresent() ? "entity" : "all");
    return switch (scope) {
      case "block" -> BLOCK;
      case "entity" -> bytes.orElse(ENTITY);
      case "all" -> ALL;
      default ->
          throw new GatewayException(
              Kind.BAD_REQUEST,
              "dag-scope cannot be \"" + scope + "\"; use block or entity or all");
    };
  }

  /** Returns the first selected offset in a file of {@code size} bytes. */
  public long start(long size) {
    return from < 0 ? Math.max(0, size + from) : Math.min(from, size);
  }

  /**
   * Returns how many bytes are selected in a file of {@code size} bytes. Both ends are clamped to
   * the file.
   */
  public long length(long size) {
    long last = to < 0 ? size + to : Math.min(to, size - 1);
    long start = start(size);
    return last < start ? 0 : last - start + 1;
  }

  private static Selection parseBytes(String value) {
    Matcher range = ENTITY_BYTES.matcher(value);
    try {
      if (range.matches()) {
        long from = Long.parseLong(range.group(1));
        long to = range.group(2).equals("*") ? -1 : Long.parseLong(range.group(2));
        if (from <= to || (from < 0) != (to < 0)) {
          return Selection.bytes(from, to);
        }
      }
    } catch (NumberFormatException e) {
      throw new GatewayException(
          Kind.BAD_REQUEST, "entity-bytes has a number that is too large", e);
    }
    throw new GatewayException(
        Kind.BAD_REQUEST,
        "entity-bytes cannot be \""
            + value
            + "\"; write from:to in that order, like 0:1023, 1024:* or -1024:*");
  }
}
