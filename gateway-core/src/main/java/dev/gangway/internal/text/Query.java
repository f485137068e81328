package dev.gangway.internal.text;

import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A URL's query. Parameters keep the text that they came in, so that a redirect hands on exactly
 * what it was given. Nothing is refused: most parameters are meant for a site, not for the gateway.
 */
public final class Query {
  public static final Query EMPTY = new Query(List.of());

  private final List<String> parameters;

  private Query(List<String> parameters) {
    this.parameters = parameters;
  }

  public static Query parse(@Nullable String raw) {
    return raw == null || raw.isEmpty() ? EMPTY : new Query(List.of(raw.split("&", -1)));
  }

  /**
   * Parses the query in what follows a URL's path, which may start with a question mark and end in
   * a fragment.
   */
  public static Query ofSuffix(String suffix) {
    return parse(suffix.split("#", 2)[0].replaceFirst("^\\?", ""));
  }

  /** Returns the decoded value of the first parameter with this name, unless that is empty. */
  public Optional<String> get(String name) {
    for (String parameter : parameters) {
      if (nameOf(parameter).equals(name)) {
        int equals = parameter.indexOf('=');
        return equals < 0 || equals == parameter.length() - 1
            ? Optional.empty()
            : Optional.of(decode(parameter.substring(equals + 1)));
      }
    }
    return Optional.empty();
  }

  /** Returns the decoded values of all parameters with this name, also the empty ones. */
  public List<String> all(String name) {
    return parameters.stream()
        .filter(parameter -> nameOf(parameter).equals(name))
        .map(
            parameter ->
                parameter.indexOf('=') < 0
                    ? ""
                    : decode(parameter.substring(parameter.indexOf('=') + 1)))
        .toList();
  }

  public Set<String> names() {
    return parameters.stream().map(Query::nameOf).collect(Collectors.toSet());
  }

  /** Returns this query with one parameter set, in place of any others of that name. */
  public Query with(String name, String value) {
    return overriddenBy(new Query(List.of(Percent.encode(name) + "=" + Percent.encode(value))));
  }

  /** Returns the query as it came, with {@code text} in place of the values of some parameters. */
  public String hiding(Collection<String> names, String text) {
    return parameters.stream()
        .map(
            parameter ->
                names.contains(nameOf(parameter)) ? nameOf(parameter) + "=" + text : parameter)
        .collect(Collectors.joining("&"));
  }

  public Query without(Collection<String> names) {
    return new Query(
        parameters.stream().filter(parameter -> !names.contains(nameOf(parameter))).toList());
  }

  public Query only(Collection<String> names) {
    return new Query(
        parameters.stream().filter(parameter -> names.contains(nameOf(parameter))).toList());
  }

  /** Returns the parameters of both queries. Where both have a name, only {@code other}'s stay. */
  public Query overriddenBy(Query other) {
    return new Query(
        Stream.concat(without(other.names()).parameters.stream(), other.parameters.stream())
            .toList());
  }

  /** Returns the query after its question mark, in ASCII, or the empty string if there is none. */
  public String toSuffix() {
    return parameters.isEmpty() ? "" : "?" + Percent.toAscii(String.join("&", parameters));
  }

  private static String nameOf(String parameter) {
    int equals = parameter.indexOf('=');
    return decode(equals < 0 ? parameter : parameter.substring(0, equals));
  }

  private static String decode(String text) {
    return Percent.decode(text.replace('+', ' '));
  }
}
