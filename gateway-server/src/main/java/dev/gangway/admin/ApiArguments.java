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

/** What an API call was given: the fields of a JSON body, and else the parameters of its query. */
record ApiArguments(Json body, Query query) {
  private static final int DEFAULT_LIMIT = 1000;

  /** A misspelt argument must not pass for one that was left out. */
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

  /** Returns how many items a listing may have. */
  int limit() {
    return find("limit").map(Values::positive).orElse(DEFAULT_LIMIT);
  }

  /** Returns a peer's URL or ID in the form that names it. */
  String peer(String name) {
    String text = get(name);
    return Urls.isHttp(text)
        ? Endpoint.parse(text).without("/routing/v1").without("/ipfs").toString()
        : PeerId.tryParse(text).map(PeerId::toString).orElse(text);
  }
}
