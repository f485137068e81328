package dev.gangway.servlet;

/**
 * Caps on what one response may cost.
 *
 * @param maxSize a larger response is refused with 410, or cut if its size is not known beforehand
 * @param maxRangedFile a range of a larger file is refused with 501
 * @param minClientRate the bytes a second that a client must read, once a write has blocked for the
 *     stall timeout; zero for no limit
 */
public record ResponseLimits(long maxSize, long maxRangedFile, long minClientRate) {
  public static final ResponseLimits DEFAULTS =
      new ResponseLimits(Long.MAX_VALUE, Long.MAX_VALUE, 1024);

  public ResponseLimits {
    if (maxSize < 0 || maxRangedFile < 0 || minClientRate < 0) {
      throw new IllegalArgumentException("a limit cannot be negative");
    }
  }
}
