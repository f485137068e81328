package dev.gangway.app;

import dev.gangway.config.Settings;
import dev.gangway.config.SourceSchema;
import dev.gangway.fetch.Sources;
import dev.gangway.web.Endpoint;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Replaces the URL of each source that the operator named with "source N", since such a URL may
 * hold an API key, or lead to a server that is not meant for the public.
 *
 * @param shown the URLs of the public defaults, which are no secret
 */
record SourceRedaction(Sources sources, Set<String> shown) implements UnaryOperator<String> {
  static SourceRedaction of(Settings settings, Sources sources) {
    return new SourceRedaction(
        sources,
        Stream.of(SourceSchema.DEFAULT_ROUTER, SourceSchema.DEFAULT_UPSTREAM)
            .flatMap(defaults -> settings.all(defaults).stream())
            .map(Endpoint::toString)
            .collect(Collectors.toSet()));
  }

  @Override
  public String apply(String message) {
    if (!message.contains("://")) {
      return message;
    }
    List<String> urls =
        sources.all().stream()
            .map(source -> source.peer().id())
            .filter(id -> id.contains("://") && !shown.contains(id))
            .distinct()
            .toList();
    String redacted = message;
    // One URL may be the start of another, so the longest goes first.
    for (String url :
        urls.stream().sorted(Comparator.comparingInt(String::length).reversed()).toList()) {
      redacted = redacted.replace(url, "source " + (urls.indexOf(url) + 1));
    }
    return redacted;
  }
}
