package dev.gangway.internal.disk;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileTime;
import java.util.Optional;

/**
 * A file's size, modification time and identity, which show without reading the file whether it has
 * changed.
 */
public record FileStamp(long size, FileTime modified, String identity) {
  /** Returns nothing if there is no such file. It follows symlinks. */
  public static Optional<FileStamp> of(Path file) throws IOException {
    try {
      BasicFileAttributes found = Files.readAttributes(file, BasicFileAttributes.class);
      return Optional.of(
          new FileStamp(found.size(), found.lastModifiedTime(), String.valueOf(found.fileKey())));
    } catch (NoSuchFileException e) {
      return Optional.empty();
    }
  }
}
