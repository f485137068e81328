package dev.gangway.servlet.internal.archive;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.FingerprintSet;
import dev.gangway.internal.budget.RequestBudget;
import java.io.IOException;

/**
 * Decides where each entry goes in an archive. A UnixFS name may hold slashes and dots, and
 * unpacking must never write outside the root, whether by {@code ..} or through a symlink.
 */
final class ArchivePaths implements AutoCloseable {
  private static final int MAX_LENGTH = 16 << 10;
  private static final int MAX_ODD_PLACES = 1_000_000;
  private static final int PART_WORK = 200;

  private final FingerprintSet symlinks = new FingerprintSet();

  /**
   * The folders above each entry whose name has a slash or is a dot segment. None of them may
   * become a symlink later.
   */
  private final FingerprintSet reachedOddly = new FingerprintSet();

  private final String format;
  private int oddPlaces;

  /**
   * Whether a name has had a slash or been a dot segment. Such a name can put a symlink in the
   * place of a folder that is still being written.
   */
  private boolean anyOdd;

  ArchivePaths(String format) {
    this.format = format;
  }

  /** Returns the path of {@code name} in the directory {@code parent}, or refuses it. */
  ArchivePath place(ArchivePath parent, String name, boolean symlink) throws IOException {
    ArchivePath path = parent;
    String[] parts = name.split("/", -1);
    RequestBudget.charge((long) PART_WORK * parts.length + path.length());
    for (String part : parts) {
      if (part.equals("..")) {
        path = path.parent();
        if (path == null) {
          throw refuse(name, "it leads out of the root");
        }
      } else if (!part.isEmpty() && !part.equals(".")) {
        path = path.child(part);
      }
    }
    if (name.indexOf('\0') >= 0 || path.depth() == 1) {
      throw refuse(name, "no file can have that name");
    }
    if (path.depth() > ArchiveWalk.MAX_DEPTH) {
      throw refuse(name, "it lies more than " + (ArchiveWalk.MAX_DEPTH - 1) + " folders deep");
    }
    if (path.length() > MAX_LENGTH) {
      throw refuse(name, "its path is past the limit of " + MAX_LENGTH + " characters");
    }
    boolean odd = path.depth() != parent.depth() + 1 || !path.name().equals(name);
    anyOdd |= odd;
    if (anyOdd) {
      requireNoSymlinkAbove(path, name, odd);
    }
    if (symlinks.contains(path.fingerprint())
        || (symlink && reachedOddly.contains(path.fingerprint()))) {
      throw refuse(name, "an entry would lie at or beneath a symlink");
    }
    if (symlink) {
      symlinks.add(path.fingerprint());
    }
    return path;
  }

  @Override
  public void close() {
    symlinks.close();
    reachedOddly.close();
  }

  private void requireNoSymlinkAbove(ArchivePath path, String name, boolean odd)
      throws IOException {
    RequestBudget.charge((long) PART_WORK * path.depth());
    for (ArchivePath above = path.parent();
        above != null && above.depth() > 1;
        above = above.parent()) {
      if (symlinks.contains(above.fingerprint())) {
        throw refuse(name, "it would lie beneath a symlink");
      }
      if (odd && reachedOddly.add(above.fingerprint()) && ++oddPlaces > MAX_ODD_PLACES) {
        throw refuse(
            name, "names with slashes are past the limit of " + MAX_ODD_PLACES + " folders");
      }
    }
  }

  private GatewayException refuse(String name, String why) {
    return new GatewayException(
        Kind.MALFORMED, "the entry \"" + name + "\" cannot go in a " + format + ": " + why);
  }
}
