package dev.gangway.servlet.internal.site;

import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Percent;
import java.net.URL;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The line that begins a rule of {@code _headers}: a path, or an HTTPS URL with no port. A static
 * site's {@code _redirects} has its paths in the same form.
 *
 * @param host the labels of the URL's host, or none to match any host
 * @param head the segments before the one with the asterisk, or all segments if there is no
 *     asterisk
 */
record PathPattern(List<String> host, List<String> head, Optional<Splat> splat) {
  static final Pattern PLACEHOLDER = Pattern.compile(":[A-Za-z]\\w*");

  private static final Pattern URL = Pattern.compile("(?is)https://([^/]*)(.*)");
  private static final int SEGMENT_WORK = 50;

  /** The text on either side of the asterisk in its segment, and the segments after that. */
  record Splat(String before, String after, List<String> tail) {}

  /** Parses a line, or throws {@link IllegalArgumentException} saying what is wrong. */
  static PathPattern parse(String line) {
    if (line.chars().filter(c -> c == '*').count() > 1) {
      throw new IllegalArgumentException("a path can have only one asterisk");
    }
    List<String> host = List.of();
    String path = line;
    if (!line.startsWith("/")) {
      Matcher url = URL.matcher(line);
      if (!url.matches() || !url.group(1).matches("[\\w.:-]+") || url.group(1).matches(".*:\\d+")) {
        throw new IllegalArgumentException(
            "a URL must start with https:// and a host, with no port and no asterisk");
      }
      host = List.of(url.group(1).split("\\.", -1));
      path = url.group(2);
    }
    int star = path.indexOf('*');
    if (star < 0) {
      return new PathPattern(host, segments(path), Optional.empty());
    }
    int start = path.lastIndexOf('/', star) + 1;
    int end = path.indexOf('/', star) < 0 ? path.length() : path.indexOf('/', star);
    return new PathPattern(
        host,
        segments(path.substring(0, start)),
        Optional.of(
            new Splat(
                Percent.decode(path.substring(start, star)),
                Percent.decode(path.substring(star + 1, end)),
                segments(path.substring(end)))));
  }

  /** Whether it matches one path only. */
  boolean isLiteral() {
    return splat.isEmpty()
        && head.stream().noneMatch(segment -> PLACEHOLDER.matcher(segment).lookingAt());
  }

  /** Returns the segments that every matching path starts with. */
  List<String> fixedStart() {
    return fixedStartOf(head);
  }

  /** Returns the segments before the first that has a placeholder. */
  static List<String> fixedStartOf(List<String> path) {
    return path.stream().takeWhile(segment -> !PLACEHOLDER.matcher(segment).find()).toList();
  }

  /** Returns the segments of a path that this pattern matches. A placeholder stands for itself. */
  List<String> example() {
    List<String> path = new ArrayList<>(head);
    splat.ifPresent(
        middle -> {
          path.add(middle.before() + "*" + middle.after());
          path.addAll(middle.tail());
        });
    return path;
  }

  /**
   * Returns what each placeholder stands for, if the pattern matches. A final slash makes no
   * difference.
   */
  Optional<Map<String, String>> match(String site, List<String> path) {
    Map<String, String> values = new HashMap<>();
    if (!host.isEmpty()
        && !matchAll(host, List.of(site.split("\\.", -1)), String::equalsIgnoreCase, values)) {
      return Optional.empty();
    }
    boolean matches =
        splat
            .map(middle -> matchAround(middle, path, values))
            .orElseGet(() -> matchAll(head, path, String::equals, values));
    return matches ? Optional.of(values) : Optional.empty();
  }

  private boolean matchAround(Splat middle, List<String> path, Map<String, String> values) {
    int end = path.size() - middle.tail().size();
    if (end < head.size()
        || !matchAll(head, path.subList(0, head.size()), String::equals, values)
        || !matchAll(middle.tail(), path.subList(end, path.size()), String::equals, values)) {
      return false;
    }
    String rest = String.join("/", path.subList(head.size(), end));
    RequestBudget.charge((long) SEGMENT_WORK * path.size() + rest.length());
    if (!rest.startsWith(middle.before())
        || !rest.substring(middle.before().length()).endsWith(middle.after())) {
      return false;
    }
    values.put(
        ":splat",
        rest.substring(middle.before().length(), rest.length() - middle.after().length()));
    return true;
  }

  /** A placeholder starts its segment, and may have text after it, as in {@code :name.html}. */
  private static boolean matchAll(
      List<String> wanted,
      List<String> given,
      BiPredicate<String, String> same,
      Map<String, String> values) {
    if (wanted.size() != given.size()) {
      return false;
    }
    RequestBudget.charge((long) SEGMENT_WORK * wanted.size());
    for (int i = 0; i < wanted.size(); i++) {
      Matcher name = PLACEHOLDER.matcher(wanted.get(i));
      String segment = given.get(i);
      if (name.lookingAt()) {
        String ending = wanted.get(i).substring(name.end());
        if (segment.length() <= ending.length() || !segment.endsWith(ending)) {
          return false;
        }
        values.put(name.group(), segment.substring(0, segment.length() - ending.length()));
      } else if (!same.test(wanted.get(i), segment)) {
        return false;
      }
    }
    return true;
  }

  static List<String> segments(String path) {
    return Stream.of(path.split("/", -1))
        .filter(segment -> !segment.isEmpty())
        .map(Percent::decode)
        .toList();
  }
}
