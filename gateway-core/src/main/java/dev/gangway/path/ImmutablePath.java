package dev.gangway.path;

import dev.gangway.cid.Cid;
import java.util.List;

/** A root CID and the names below it. It leads to the same content for ever. */
public record ImmutablePath(Cid root, List<String> segments) {
  public ImmutablePath {
    segments = List.copyOf(segments);
    for (String segment : segments) {
      if (segment.isEmpty() || segment.indexOf('/') >= 0 || Segments.isDots(segment)) {
        throw new IllegalArgumentException("not a path segment: \"" + segment + "\"");
      }
    }
  }

  public static ImmutablePath of(Cid root) {
    return new ImmutablePath(root, List.of());
  }

  /** Appends a relative path. It may use {@code ..}, but not to leave the root. */
  public ImmutablePath join(String relative) {
    return new ImmutablePath(root, Segments.clean(segments, Segments.split(relative)));
  }

  /** Returns the path made of the root and its first {@code count} segments. */
  public ImmutablePath prefix(int count) {
    return new ImmutablePath(root, segments.subList(0, count));
  }

  @Override
  public String toString() {
    return "/ipfs/" + root + Segments.join(segments, name -> name, false);
  }
}
