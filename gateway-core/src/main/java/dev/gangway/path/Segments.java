package dev.gangway.path;

import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;

/** Splits, cleans and joins the names below a path's root. */
final class Segments {
  private Segments() {}

  /** Splits at slashes, leaving out empty segments. */
  static List<String> split(String path) {
    List<String> segments = new ArrayList<>();
    for (String segment : path.split("/", -1)) {
      if (!segment.isEmpty()) {
        segments.add(segment);
      }
    }
    return segments;
  }

  /** Appends {@code more} to {@code base}, applying each {@code .} and {@code ..}. */
  static List<String> clean(List<String> base, List<String> more) {
    List<String> segments = new ArrayList<>(base);
    for (String segment : more) {
      if (!isDots(segment)) {
        segments.add(segment);
      } else if (segment.equals("..")) {
        if (segments.isEmpty()) {
          throw new IllegalArgumentException("\"..\" leads out of its root");
        }
        segments.remove(segments.size() - 1);
      }
    }
    return List.copyOf(segments);
  }

  static boolean isDots(String segment) {
    return segment.equals(".") || segment.equals("..");
  }

  /** Returns each segment after a slash. */
  static String join(List<String> segments, UnaryOperator<String> encode, boolean trailingSlash) {
    StringBuilder path = new StringBuilder();
    for (String segment : segments) {
      path.append('/').append(encode.apply(segment));
    }
    return (trailingSlash ? path.append('/') : path).toString();
  }
}
