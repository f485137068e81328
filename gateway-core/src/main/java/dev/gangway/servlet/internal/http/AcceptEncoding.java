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
   * Returns the header, or the empty string if the request is about the bytes of the file itself.
   */
  public static String of(UnaryOperator<String> header) {
    return header.apply("Range").isEmpty() && header.apply("If-Match").isEmpty()
        ? header.apply(NAME)
        : "";
  }

  /**
   * Returns those of {@code offered} that the client wants no less than no coding, in groups of
   * equal quality, the best first.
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
