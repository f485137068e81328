package dev.gangway.servlet.internal.tar;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Decides where each entry goes in an archive. A UnixFS name may hold slashes and dots, and
 * unpacking must never write outside the root, whether by {@code ..} or through a symlink.
 */
final class TarPaths {
  private final Set<List<String>> symlinks = new HashSet<>();

  /** Places that a name with a slash or dots has led to or through. None may become a symlink. */
  private final Set<List<String>> reachedOddly = new HashSet<>();

  /** Returns the path of {@code name} in the directory {@code parent}, or refuses it. */
  List<String> place(List<String> parent, String name, boolean symlink) {
    List<String> path = new ArrayList<>(parent);
    for (String part : name.split("/", -1)) {
      if (part.equals("..") && path.size() == 1) {
        throw refuse(name, "it leads out of the root");
      } else if (part.equals("..")) {
        path.remove(path.size() - 1);
      } else if (!part.isEmpty() && !part.equals(".")) {
        path.add(part);
      }
    }
    if (name.indexOf('\0') >= 0 || path.size() == 1 || path.size() > TarWriter.MAX_DEPTH) {
      throw refuse(name, "no file can have that name, or lie that deep");
    }
    boolean odd = path.size() != parent.size() + 1 || !path.get(parent.size()).equals(name);
    if (odd || !reachedOddly.isEmpty()) {
      requireNoSymlinkAbove(path, name, odd);
    }
    if (symlinks.contains(path) || (symlink && reachedOddly.contains(path))) {
      throw refuse(name, "an entry would lie at or beneath a symlink");
    }
    if (symlink) {
      symlinks.add(path);
    }
    return path;
  }

  private void requireNoSymlinkAbove(List<String> path, String name, boolean odd) {
    for (int length = 2; length < path.size(); length++) {
      if (symlinks.contains(path.subList(0, length))) {
        throw refuse(name, "it would lie beneath a symlink");
      }
      if (odd) {
        reachedOddly.add(path.subList(0, length));
      }
    }
  }

  private static GatewayException refuse(String name, String why) {
    return new GatewayException(
        Kind.MALFORMED, "the entry \"" + name + "\" cannot go in a TAR: " + why);
  }
}
