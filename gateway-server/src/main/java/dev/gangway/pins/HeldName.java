package dev.gangway.pins;

import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The version of a followed name that is held whole, and so is served.
 *
 * @param path what the name leads to
 * @param links the DNSLink answers on the way
 * @param keys the IPNS keys on the way, whose records are in the store
 * @param expiry when the first of those records ends
 * @param since when these answers were first seen
 */
public record HeldName(
    String path,
    Map<String, String> links,
    List<String> keys,
    Optional<Instant> expiry,
    Instant since) {
  static HeldName parse(String text) {
    Json fields = Json.parse(Utf8.encode(text));
    return new HeldName(
        fields.text("path"),
        fields.object("links").texts(),
        fields.list("keys", String.class),
        fields.optionalText("expiry").map(Instant::parse),
        Instant.parse(fields.text("since")));
  }

  String toJson() {
    return Utf8.decode(
        Json.line(
            Json.fields(
                "path", path, "links", links, "keys", keys, "expiry", expiry, "since", since)));
  }

  boolean hasSameAnswers(HeldName other) {
    return equals(new HeldName(other.path, other.links, other.keys, other.expiry, since));
  }
}
