package dev.gangway.backend;

import dev.gangway.path.ResolvedPath;
import java.io.Closeable;
import java.io.IOException;

/**
 * Content at the end of a path. The content is for one thread, and can be read until this record is
 * closed.
 *
 * @param resources what closing releases, such as a download in progress
 */
public record Opened<T>(ResolvedPath path, T content, Closeable resources) implements Closeable {
  /** For content that holds nothing open. */
  public Opened(ResolvedPath path, T content) {
    this(path, content, () -> {});
  }

  @Override
  public void close() throws IOException {
    resources.close();
  }
}
