package dev.gangway.servlet.internal.site;

import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Query;
import java.net.URL;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * One line of a static site's {@code _redirects}, in the form that Netlify reads.
 *
 * @param origin the scheme and host that a request must have, or empty for any
 * @param query the parameters that a request must have, and no others. A value may be a placeholder
 * @param forced whether the rule applies even if the site has a file at the path
 */
public record StaticRule(
    int line,
    String origin,
    PathPattern from,
    Map<String, String> query,
    String to,
    int status,
    boolean forced) {
  private static final Pattern URL = Pattern.compile("(?is)(https?://[^/]*)(.*)");
  private static final int MAX_LINE = 4096;

  /**
   * What a visitor has asked for. {@code origin} is empty unless the host is the site's own domain.
   */
  public record Visit(String origin, List<String> path, boolean trailingSlash, Query query) {}

  /** Parses a line, or throws {@link IllegalArgumentException} saying what is wrong. */
  static StaticRule parse(int line, String text) {
    RedirectRule.require(
        text.length() <= MAX_LINE, "it is longer than " + MAX_LINE + " characters");
    Deque<String> fields =
        Stream.of(text.split("[\\s\\u00a0]+", -1))
            .filter(field -> !field.isEmpty())
            .takeWhile(field -> !field.startsWith("#"))
            .collect(Collectors.toCollection(ArrayDeque::new));
    RedirectRule.require(fields.size() > 1, "expected \"from to [status]\"");
    String source = fields.remove();
    Matcher url = URL.matcher(source);
    String origin = url.matches() ? url.group(1).toLowerCase(Locale.ROOT) : "";
    String path = url.matches() ? url.group(2) : source;
    RedirectRule.require(
        origin.matches("(https?://[\\w.-]+)?"),
        "the host in \"from\" can have no port and no asterisk");
    RedirectRule.require(
        !path.contains("?"), "a parameter goes after the path, as in \"/store id=:id /items/:id\"");

    Map<String, String> query = new HashMap<>();
    while (fields.size() > 1
        && fields.element().matches("[^/=]+=.*")
        && !RedirectRule.TARGET.matcher(fields.element()).matches()) {
      String[] pair = fields.remove().split("=", 2);
      query.put(Percent.decode(pair[0]), Percent.decode(pair[1]));
    }
    String to = fields.remove();
    RedirectRule.requireTarget(to);
    String status = fields.isEmpty() || fields.element().contains("=") ? "301" : fields.remove();
    if (!fields.isEmpty()) {
      throw new IllegalArgumentException(unsupported(fields.element()));
    }
    String code = status.replaceFirst("!$", "");
    RedirectRule.requireStatus(code, status);
    RedirectRule.require(
        code.startsWith("3") || (to.startsWith("/") && !to.startsWith("//")),
        "a rule with status " + code + " must lead to a path in the site, as Gangway is no proxy");
    return new StaticRule(
        line,
        origin,
        PathPattern.parse(path.startsWith("/") ? path : "/" + path),
        Map.copyOf(query),
        Percent.toAscii(to),
        Integer.parseInt(code),
        status.endsWith("!"));
  }

  /** Whether its path has no asterisk and no placeholder. */
  public boolean isLiteral() {
    return from.isLiteral();
  }

  /**
   * Returns the target for a visit, unless the rule does not match, or would redirect the visit to
   * itself.
   */
  Optional<RedirectsFile.Match> match(Visit visit) {
    if ((!origin.isEmpty() && !origin.equals(visit.origin()))
        || (!query.isEmpty() && !query.keySet().equals(visit.query().names()))) {
      return Optional.empty();
    }
    Optional<NavigableMap<String, String>> values = from.match("", visit.path()).map(TreeMap::new);
    if (values.isEmpty()) {
      return Optional.empty();
    }
    if (visit.trailingSlash()
        && from.splat()
            .filter(splat -> splat.after().isEmpty() && splat.tail().isEmpty())
            .isPresent()) {
      values.get().computeIfPresent(":splat", (name, rest) -> rest.isEmpty() ? rest : rest + "/");
    }
    for (Map.Entry<String, String> wanted : query.entrySet()) {
      String given = visit.query().get(wanted.getKey()).orElse("");
      if (wanted.getValue().startsWith(":")) {
        values.get().put(wanted.getValue(), given);
      } else if (!wanted.getValue().equals(given)) {
        return Optional.empty();
      }
    }
    return Optional.of(new RedirectsFile.Match(status, RedirectRule.expand(to, values.get())))
        .filter(match -> !loops(match, visit));
  }

  /**
   * A final slash makes no difference to a match, so "/docs /docs/ 301!" matches its own target
   * too.
   */
  private boolean loops(RedirectsFile.Match match, Visit visit) {
    String target = match.target().split("#", 2)[0];
    String local =
        visit.origin().isEmpty() || !target.startsWith(visit.origin() + "/")
            ? target
            : target.substring(visit.origin().length());
    return status / 100 == 3
        && query.isEmpty()
        && local.startsWith("/")
        && !local.startsWith("//")
        && PathPattern.segments(local).equals(visit.path())
        && (visit.path().isEmpty() || local.endsWith("/") == visit.trailingSlash());
  }

  private static String unsupported(String field) {
    return field.matches("(?i)Role=.*")
        ? "Gangway has no roles, so nothing is protected"
        : field.contains("=")
            ? "Gangway has no conditions such as " + field.split("=", 2)[0]
            : "\"" + field + "\" follows the status";
  }
}
