package dev.gangway.servlet.internal.render;

import dev.gangway.backend.Selection;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.text.Query;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The parameters of a CAR request (IPIP-402 and IPIP-412). Blocks always go depth first. */
record CarOptions(Selection selection, boolean duplicates) {
  private static final Pattern ENTITY_BYTES = Pattern.compile("(-?\\d+):(-?\\d+|\\*)");

  static CarOptions of(Query query) {
    requireOffered(query);
    Optional<Selection> bytes = query.get("entity-bytes").map(CarOptions::parseBytes);
    requireOneOf(query, "dag-scope", "block", "entity", "all");
    Selection selection =
        switch (query.get("dag-scope").orElse(bytes.isPresent() ? "entity" : "all")) {
          case "block" -> Selection.BLOCK;
          case "entity" -> bytes.orElse(Selection.ENTITY);
          default -> Selection.ALL;
        };
    return new CarOptions(selection, query.get("car-dups").orElse("n").equals("y"));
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

  private static Selection parseBytes(String value) {
    Matcher range = ENTITY_BYTES.matcher(value);
    try {
      if (range.matches()) {
        long from = Long.parseLong(range.group(1));
        long to = range.group(2).equals("*") ? -1 : Long.parseLong(range.group(2));
        if (from <= to || (from < 0) != (to < 0)) {
          return Selection.bytes(from, to);
        }
      }
    } catch (NumberFormatException e) {
      throw new GatewayException(
          Kind.BAD_REQUEST, "entity-bytes has a number that is too large", e);
    }
    throw new GatewayException(
        Kind.BAD_REQUEST,
        "entity-bytes cannot be \""
            + value
            + "\"; write from:to in that order, like 0:1023, 1024:* or -1024:*");
  }
}
