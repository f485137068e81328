package dev.gangway.servlet.internal.render;

import dev.gangway.backend.Selection;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.text.Query;
import java.util.List;

/** The parameters of a CAR request (IPIP-402 and IPIP-412). Blocks always go depth first. */
record CarOptions(Selection selection, boolean duplicates) {

  static CarOptions of(Query query) {
    requireOffered(query);
    return new CarOptions(
        Selection.parse(query.get("dag-scope"), query.get("entity-bytes")),
        query.get("car-dups").orElse("n").equals("y"));
  }

  /** Checks the parameters that can also come from {@code Accept}. */
  static void requireOffered(Query query) {
    requireOneOf(query, "car-version", "1");
    requireOneOf(query, "car-order", "dfs", "unk");
    requireOneOf(query, "car-dups", "y", "n");
  }

  String contentType() {
    return Format.CAR.mediaType() + "; version=1; order=dfs; dups=" + (duplicates ? "y" : "n");
  }

  private static void requireOneOf(Query query, String name, String... allowed) {
    query
        .get(name)
        .filter(value -> !List.of(allowed).contains(value))
        .ifPresent(
            value -> {
              throw new GatewayException(
                  Kind.BAD_REQUEST,
                  name + " cannot be \"" + value + "\"; use " + String.join(" or ", allowed));
            });
  }
}
