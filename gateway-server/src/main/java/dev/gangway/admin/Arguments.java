package dev.gangway.admin;

import dev.gangway.internal.http.Query;
import dev.gangway.internal.json.Json;
import java.util.Optional;

/** What an API call was given: the fields of a JSON body, and else the parameters of its query. */
record Arguments(Json body, Query query) {
  Optional<String> find(String name) {
    return body.scalar(name).or(() -> query.get(name));
  }

  String get(String name) {
    return find(name)
        .filter(value -> !value.isBlank())
        .orElseThrow(() -> new IllegalArgumentException("\"" + name + "\" is missing"));
  }
}
