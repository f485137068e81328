package dev.gangway.servlet.internal.replay;

import dev.gangway.path.ContentPath;
import java.util.Optional;

/**
 * Whom a recorded response is for.
 *
 * @param opened the path that a token had to open, if one did. The response is then private, and
 *     each replay needs a token for that path
 * @param storedOnly whether the response may hold only what is stored here
 */
public record Audience(Optional<ContentPath> opened, boolean storedOnly) {
  public static final Audience EVERYONE = new Audience(Optional.empty(), false);

  /** Estimates the heap that this takes. */
  int weight() {
    return opened
        .map(path -> 300 + 60 * path.segments().size() + path.toString().length())
        .orElse(0);
  }
}
