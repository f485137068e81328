package dev.gangway.servlet.internal.http;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.UnaryOperator;

/** The {@code Accept-Encoding} of a request (RFC 9110, 12.5.3). */
public final class AcceptEncoding {
  public static final String NAME = "Accept-Encoding";

  private AcceptEncoding() {}

  /**
   * Returns the header, or the empty string if the request has {@code Range} or {@code If-Match}.
   * Those headers refer to the uncompressed bytes, so such a response is not compressed.
   */
  public static String of(UnaryOperator<String> header) {
    return header.apply("Range").isEmpty() && header.apply("If-Match").isEmpty()
        ? header.apply(NAME)
        : "";
  }

  /**
   * Returns the codings in {@code offered} that the client likes at least as much as {@code
   * identity}. They are grouped by quality, the best group first.
   */
  public static List<List<String>> rank(String header, List<String> offered) {
    Map<String, Double> qualities = new HashMap<>();
    MediaRange.parseInOrder(header)
        .forEach(
            entry ->
                qualities.putIfAbsent(
                    entry.type().equals("x-gzip") ? "gzip" : entry.type(), entry.quality()));
    double others = qualities.getOrDefault("*", 0.0);
    double identity = qualities.getOrDefault("identity", others);
    Map<Double, List<String>> groups = new TreeMap<>(Comparator.reverseOrder());
    for (String coding : offered) {
      double quality = qualities.getOrDefault(coding, others);
      if (quality > 0 && quality >= identity) {
        groups.computeIfAbsent(quality, unused -> new ArrayList<>()).add(coding);
      }
    }
    return List.copyOf(groups.values());
  }
}
