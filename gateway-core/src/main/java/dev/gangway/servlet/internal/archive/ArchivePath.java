package dev.gangway.servlet.internal.archive;

import dev.gangway.internal.budget.Fingerprint;
import dev.gangway.internal.text.Utf8;
import org.jspecify.annotations.Nullable;

/**
 * A path in an archive. It shares its folder's parts, so the paths of all open folders together
 * take no more memory than the deepest.
 *
 * @param depth how many parts the path has
 * @param length the number of characters in the whole path
 */
record ArchivePath(
    @Nullable ArchivePath parent, String name, int depth, int length, Fingerprint fingerprint) {
  static ArchivePath root(String name) {
    return new ArchivePath(null, name, 1, name.length(), Fingerprint.of(Utf8.encode(name)));
  }

  ArchivePath child(String part) {
    return new ArchivePath(
        this, part, depth + 1, length + 1 + part.length(), fingerprint.and(Utf8.encode(part)));
  }

  @Override
  public String toString() {
    char[] text = new char[length];
    for (ArchivePath at = this; at != null; at = at.parent) {
      int start = at.length - at.name.length();
      at.name.getChars(0, at.name.length(), text, start);
      if (start > 0) {
        text[start - 1] = '/';
      }
    }
    return new String(text);
  }
}
