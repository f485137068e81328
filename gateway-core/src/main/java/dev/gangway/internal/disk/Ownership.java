package dev.gangway.internal.disk;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.util.List;
import java.util.Set;

/** Keeps what root makes in another user's folder usable by that user. */
public final class Ownership {
  private static final boolean IS_ROOT = "root".equals(System.getProperty("user.name"));

  private Ownership() {}

  /**
   * If this process runs as root, hands a file that root owns to the owner of its folder. Returns
   * the file.
   */
  public static Path inherit(Path file) throws IOException {
    Path folder = file.toAbsolutePath().getParent();
    if (IS_ROOT
        && folder != null
        && file.getFileSystem().supportedFileAttributeViews().contains("unix")
        && Files.getAttribute(file, "unix:uid", LinkOption.NOFOLLOW_LINKS).equals(0)
        && !Files.getAttribute(folder, "unix:uid").equals(0)) {
      for (String attribute : List.of("unix:gid", "unix:uid")) {
        Files.setAttribute(
            file, attribute, Files.getAttribute(folder, attribute), LinkOption.NOFOLLOW_LINKS);
      }
    }
    return file;
  }

  /**
   * Removes from a folder any permission that {@code model} lacks. If this process runs as root,
   * the folder also gets the model's owner and group.
   */
  public static void copy(Path model, Path folder) throws IOException {
    if (folder.getFileSystem().supportedFileAttributeViews().contains("unix")) {
      Set<PosixFilePermission> permissions = Files.getPosixFilePermissions(folder);
      permissions.retainAll(Files.getPosixFilePermissions(model));
      Files.setPosixFilePermissions(folder, permissions);
      for (String attribute : IS_ROOT ? List.of("unix:gid", "unix:uid") : List.<String>of()) {
        Files.setAttribute(folder, attribute, Files.getAttribute(model, attribute));
      }
    }
  }
}
