package dev.gangway.servlet.internal.site;

import static java.util.Objects.requireNonNull;

import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Percent;
import java.util.List;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * One line of {@code _redirects}.
 *
 * @param from the segments to match, where one that starts with a colon is a placeholder
 * @param splat if the pattern ends in an asterisk, the text between its last slash and the asterisk
 */
record RedirectRule(List<String> from, Optional<String> splat, String to, int status) {
  private static final Set<String> STATUSES =
      Set.of("200", "301", "302", "303", "307", "308", "404", "410", "451");
  static final Pattern TARGET = Pattern.compile("(?is)(/|(https?|ip[fn]s)://).*");
  private static final int MAX_TARGET = 16 << 10;
  private static final long SEGMENT_WORK = 100;

  /** The work of trying one placeholder's name at one place in the target. */
  private static final int NAME_WORK = 20;

  static RedirectRule parse(String line) {
    String[] fields = line.split("[\\s\\u00a0]+", -1);
    require(fields.length == 2 || fields.length == 3, "expected \"from to [status]\"");
    String status = fields.length == 3 ? fields[2] : "301";
    require(!status.endsWith("!"), "forced redirects, such as " + status + ", are not supported");
    requireStatus(status, status);
    requireTarget(fields[1]);
    String pattern = fields[0];
    require(pattern.startsWith("/"), "\"from\" must start with /");
    require(
        pattern.indexOf('*') < 0 || pattern.indexOf('*') == pattern.length() - 1,
        "an asterisk can only end \"from\"");

    int fixedEnd = pattern.endsWith("*") ? pattern.lastIndexOf('/') + 1 : pattern.length();
    List<String> from =
        Stream.of(pattern.substring(0, fixedEnd).split("/", -1))
            .filter(segment -> !segment.isEmpty())
            .toList();
    List<String> placeholders = from.stream().filter(RedirectRule::isPlaceholder).toList();
    require(
        Set.copyOf(placeholders).size() == placeholders.size(),
        "a placeholder is used twice in \"from\"");
    Optional<String> splat =
        pattern.endsWith("*")
            ? Optional.of(Percent.decode(pattern.substring(fixedEnd, pattern.length() - 1)))
            : Optional.empty();
    return new RedirectRule(from, splat, Percent.toAscii(fields[1]), Integer.parseInt(status));
  }

  /** Returns the target for a path, if the rule matches it. */
  Optional<String> match(List<String> path) {
    if (splat.isPresent() ? path.size() < from.size() : path.size() != from.size()) {
      return Optional.empty();
    }
    RequestBudget.charge(SEGMENT_WORK * (1 + from.size() + (splat.isPresent() ? path.size() : 0)));
    NavigableMap<String, String> values = new TreeMap<>();
    for (int i = 0; i < from.size(); i++) {
      if (isPlaceholder(from.get(i))) {
        values.put(from.get(i), path.get(i));
      } else if (!Percent.decode(from.get(i)).equals(path.get(i))) {
        return Optional.empty();
      }
    }
    if (splat.isPresent()) {
      String rest = String.join("/", path.subList(from.size(), path.size()));
      if (!rest.startsWith(splat.get())) {
        return Optional.empty();
      }
      values.put(":splat", rest.substring(splat.get().length()));
    }
    return Optional.of(expand(to, values));
  }

  /**
   * Fills in the target's placeholders. The values come from the visitor's URL, so they are
   * percent-encoded and substituted in one pass, which keeps them from acting as URL syntax or as
   * further placeholders.
   */
  static String expand(String to, NavigableMap<String, String> values) {
    String target = to;
    if (!values.isEmpty()) {
      RequestBudget.charge((long) NAME_WORK * values.size() * to.length());
      // In descending order a name comes before any that it starts with: ":idx" before ":id".
      Matcher names =
          Pattern.compile(
                  values.descendingKeySet().stream()
                      .map(Pattern::quote)
                      .collect(Collectors.joining("|")))
              .matcher(to);
      StringBuilder filled = new StringBuilder();
      while (names.find()) {
        names.appendReplacement(
            filled, Percent.encode(requireNonNull(values.get(names.group()))).replace("%2F", "/"));
        require(filled.length() <= MAX_TARGET, "a rule's target grows past 16 KiB");
      }
      target = names.appendTail(filled).toString();
    }
    // An empty splat could leave "//name", which a browser would take for another host.
    return to.startsWith("//") ? target : target.replaceFirst("^/+", "/");
  }

  private static boolean isPlaceholder(String segment) {
    return segment.length() > 1 && segment.startsWith(":");
  }

  /** {@code written} is the status as the line has it. */
  static void requireStatus(String code, String written) {
    require(
        STATUSES.contains(code),
        "the status must be one of " + new TreeSet<>(STATUSES) + ", not " + written);
  }

  static void requireTarget(String to) {
    require(
        TARGET.matcher(to).matches(),
        "\"to\" must start with /, http://, https://, ipfs:// or ipns://");
  }

  static void require(boolean condition, String otherwise) {
    if (!condition) {
      throw new IllegalArgumentException(otherwise);
    }
  }
}
