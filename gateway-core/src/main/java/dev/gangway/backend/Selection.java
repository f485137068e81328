package dev.gangway.backend;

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

  /** Returns the first selected offset in a file of {@code size} bytes. */
  public long start(long size) {
    return from < 0 ? Math.max(0, size + from) : Math.min(from, size);
  }

  /** Returns how many bytes of such a file are selected. Both ends are clamped to the file. */
  public long length(long size) {
    long last = to < 0 ? size + to : Math.min(to, size - 1);
    long start = start(size);
    return last < start ? 0 : last - start + 1;
  }
}
