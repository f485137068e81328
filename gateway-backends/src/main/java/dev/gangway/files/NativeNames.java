package dev.gangway.files;

import static java.util.Objects.requireNonNull;

import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * Reads the exact bytes of local file names, as {@link Utf8} text. {@link Path#toString} decodes by
 * the locale and loses what does not fit, which under {@code LANG=C} is all but ASCII. A path's URI
 * keeps the bytes, so they are taken from there.
 */
final class NativeNames {
  private NativeNames() {}

  static String nameOf(Path file) {
    String shown = String.valueOf(file.getFileName());
    if (isExact(shown)) {
      return shown;
    }
    String path = exactPath(file);
    return path.substring(path.lastIndexOf('/') + 1);
  }

  /** Returns a symlink's target as it is written, with any doubled or final slashes. */
  static String targetOf(Path symlink) throws IOException {
    Path target = Files.readSymbolicLink(symlink);
    String shown = target.toString();
    if (isExact(shown)) {
      return shown;
    }
    // toUri() adds a slash if the path is a directory. Appending a dummy name, and cutting it off
    // afterwards, keeps that slash out of the target.
    Path root = requireNonNull(symlink.toAbsolutePath().getRoot());
    String path = exactPath(root.resolve(target).resolve("x"));
    return path.substring(target.isAbsolute() ? 0 : 1, path.length() - "/x".length());
  }

  static String exactPath(Path file) {
    String path = Percent.decode(file.toUri().getRawPath());
    return path.endsWith("/") ? path.substring(0, path.length() - 1) : path;
  }

  private static boolean isExact(String shown) {
    return shown.chars().allMatch(c -> c < 0x80 && c != '?');
  }
}
