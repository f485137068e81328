package dev.gangway.servlet.internal.site;

import dev.gangway.failure.GatewayException;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Finds the rules of a {@code _headers} that together give two values to a header that takes one.
 * Browsers then ignore the header, or choose the stricter value. It also finds the paths whose
 * headers together exceed the size limit.
 */
final class HeaderClashes {
  private static final Set<String> TAKE_ONE =
      Set.of(
          "access-control-allow-origin",
          "access-control-max-age",
          "content-encoding",
          "content-type",
          "cross-origin-embedder-policy",
          "cross-origin-opener-policy",
          "cross-origin-resource-policy",
          "document-isolation-policy",
          "origin-agent-cluster",
          "service-worker-allowed",
          "strict-transport-security",
          "x-frame-options");

  /**
   * These take several values, yet two rules' values seldom add up to what was meant. Each is given
   * with the reason.
   */
  private static final Map<String, String> ADD_UP_BADLY =
      Map.of(
          "content-security-policy",
          "a browser enforces every one of those policies",
          "cache-control",
          "a cache cannot tell which of those is meant");

  /**
   * Each rule's path is matched against the whole file, so the number of rules that are tried is
   * limited.
   */
  private static final int MAX_RULES = 24;

  private static final int MAX_PATH = 200;
  private static final int LONG_RULE = 4 << 10;

  private HeaderClashes() {}

  static Stream<String> in(HeadersFile file, List<HeadersFile.Rule> rules) {
    return rules.stream()
        .filter(HeaderClashes::isWorthTrying)
        .limit(MAX_RULES)
        .flatMap(rule -> at(file, rule));
  }

  private static boolean isWorthTrying(HeadersFile.Rule rule) {
    int size = rule.fields().stream().mapToInt(field -> field.value().orElse("").length()).sum();
    return (size > LONG_RULE || !singlesOf(rule).isEmpty())
        && String.join("/", rule.pattern().example()).length() <= MAX_PATH;
  }

  private static Stream<String> at(HeadersFile file, HeadersFile.Rule rule) {
    try {
      Map<String, String> sent =
          file.headersFor(String.join(".", rule.pattern().host()), rule.pattern().example());
      return singlesOf(rule).stream()
          .filter(name -> clashes(rule, name, sent.getOrDefault(name, "")))
          .map(
              name ->
                  "the path of line %d gets \"%s: %s\", but %s; put \"! %2$s\" before the later one"
                      .formatted(
                          rule.line(),
                          name,
                          sent.get(name),
                          ADD_UP_BADLY.getOrDefault(
                              name.toLowerCase(Locale.ROOT), "that header takes one value")));
    } catch (GatewayException tooLong) {
      return Stream.of("the path of line " + rule.line() + " fails: " + tooLong.getMessage());
    }
  }

  private static boolean clashes(HeadersFile.Rule rule, String name, String sent) {
    String own =
        rule.fields().stream()
            .filter(field -> field.name().equalsIgnoreCase(name))
            .flatMap(field -> field.value().stream())
            .distinct()
            .collect(Collectors.joining(", "));
    return sent.contains(",")
        && !(ADD_UP_BADLY.containsKey(name.toLowerCase(Locale.ROOT)) && sent.equals(own));
  }

  private static List<String> singlesOf(HeadersFile.Rule rule) {
    return rule.fields().stream()
        .filter(field -> field.value().isPresent())
        .map(HeadersFile.Field::name)
        .filter(
            name ->
                TAKE_ONE.contains(name.toLowerCase(Locale.ROOT))
                    || ADD_UP_BADLY.containsKey(name.toLowerCase(Locale.ROOT)))
        .distinct()
        .toList();
  }
}
