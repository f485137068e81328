package dev.gangway.admin;

import dev.gangway.config.Values;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Query;
import dev.gangway.internal.text.Urls;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.web.Endpoint;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** The arguments of an API call. A field of the JSON body wins over a query parameter. */
record ApiArguments(Json body, Query query) {
  private static final int DEFAULT_LIMIT = 1000;

  /** Throws for an unknown argument, so that a misspelt one is not silently taken as left out. */
  void requireOnly(List<String> known) {
    Stream.concat(body.names().stream(), query.names().stream())
        .filter(name -> !known.contains(name))
        .findFirst()
        .ifPresent(
            name -> {
              throw new IllegalArgumentException(
                  "\"" + name + "\" is not an argument here; there are " + known);
            });
  }

  Optional<String> find(String name) {
    return body.scalar(name).or(() -> query.get(name));
  }

  String get(String name) {
    return find(name)
        .filter(value -> !value.isBlank())
        .orElseThrow(() -> new IllegalArgumentException("\"" + name + "\" is missing"));
  }

  /**
   * Returns an argument that is a JSON list of strings, or else words with spaces or commas between
   * them.
   */
  List<String> words(String name) {
    return body.has(name) && body.raw(name).startsWith("[")
        ? body.list(name, String.class)
        : find(name).stream()
            .flatMap(text -> Stream.of(text.split("[\\s,]+", -1)))
            .filter(word -> !word.isEmpty())
            .toList();
  }

  /** Returns how many items a listing may have. */
  int limit() {
    return find("limit").map(Values::positive).orElse(DEFAULT_LIMIT);
  }

  /**
   * Returns an argument that is a peer's URL or ID, in the canonical form that peers are keyed by.
   */
  String peer(String name) {
    String text = get(name);
    return Urls.isHttp(text)
        ? Endpoint.parse(text).without("/routing/v1").without("/ipfs").toString()
        : PeerId.tryParse(text).map(PeerId::toString).orElse(text);
  }
}
