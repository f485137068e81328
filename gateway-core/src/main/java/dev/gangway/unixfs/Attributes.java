package dev.gangway.unixfs;

import java.time.Instant;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * The optional metadata of a file, directory or symlink.
 *
 * @param mode POSIX permission bits, at most {@code 07777}
 */
public record Attributes(OptionalInt mode, Optional<Instant> modified) {
  public static final Attributes NONE = new Attributes(OptionalInt.empty(), Optional.empty());
}
