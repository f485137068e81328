package dev.gangway.files;

import dev.gangway.internal.text.Utf8;
import dev.gangway.internal.thread.Interrupts;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Optional;

/** Makes a symlink whose target is exactly the given bytes. */
final class Symlinks {
  private Symlinks() {}

  /** {@code link} must not exist. */
  static void create(Path link, String target) throws IOException {
    if (target.isEmpty() || target.indexOf('\0') >= 0) {
      throw new IOException(
          "the symlink \"" + link.getFileName() + "\" has no target that a file system can hold");
    }
    Optional<Path> path = pathOf(link, target);
    boolean windows = link.getFileSystem().getSeparator().equals("\\");
    if (path.isPresent() && (windows || isExact(path.get(), target))) {
      Files.createSymbolicLink(link, path.get());
    } else {
      createWithLn(link, target);
    }
  }

  private static Optional<Path> pathOf(Path link, String target) {
    try {
      return Optional.of(link.getFileSystem().getPath(target));
    } catch (InvalidPathException e) {
      return Optional.empty();
    }
  }

  /**
   * Whether a {@link Path} keeps the target's bytes. It may not, as it drops doubled and final
   * slashes and is encoded by the locale.
   */
  private static boolean isExact(Path path, String target) {
    return path.toString().equals(target)
        && (target.chars().allMatch(c -> c < 0x80)
            || "UTF-8".equals(System.getProperty("sun.jnu.encoding")));
  }

  /**
   * Makes the link with {@code ln}, since Java has no call that takes a target as bytes. The
   * arguments go through the standard input of {@code xargs}, where no shell or locale alters them.
   */
  private static void createWithLn(Path link, String target) throws IOException {
    if (Files.exists(link, LinkOption.NOFOLLOW_LINKS)) {
      throw new FileAlreadyExistsException(link.toString()); // ln would link inside a directory.
    }
    Process ln =
        new ProcessBuilder("xargs", "-0", "ln", "-s", "--").redirectErrorStream(true).start();
    try {
      try (OutputStream arguments = ln.getOutputStream()) {
        arguments.write(Utf8.encode(target + "\0" + NativeNames.exactPath(link) + "\0"));
      }
      String complaint = Utf8.decode(ln.getInputStream().readAllBytes()).strip();
      if (ln.waitFor() != 0) {
        throw new IOException(
            "the symlink \"" + link.getFileName() + "\" could not be made: " + complaint);
      }
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the download");
    } finally {
      ln.destroy();
    }
  }
}
