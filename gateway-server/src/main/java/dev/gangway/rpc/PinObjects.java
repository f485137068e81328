package dev.gangway.rpc;

import dev.gangway.cid.Cid;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Query;
import dev.gangway.internal.text.Utf8;
import dev.gangway.net.Multiaddr;
import dev.gangway.pins.PinFilter;
import dev.gangway.pins.PinKind;
import dev.gangway.pins.PinRequest;
import dev.gangway.pins.PinStatus;
import dev.gangway.pins.QueuedPin;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Reads and writes the objects and the filters of the Pinning Service API. What cannot be read
 * causes an {@link IllegalArgumentException}.
 */
public final class PinObjects {
  private static final int MAX_META = 1000;
  private static final int MAX_CIDS = 10;
  private static final int DEFAULT_LIMIT = 10;
  private static final int MAX_LIMIT = 1000;

  private PinObjects() {}

  public static PinRequest requestOf(byte[] body, String owner) {
    Json pin = Json.parse(body);
    Cid cid = cidOf(pin.text("cid"));
    List<String> origins = pin.list("origins", String.class);
    require(
        origins.size() <= PinRequest.MAX_ORIGINS,
        "there are more than " + PinRequest.MAX_ORIGINS + " origins");
    origins.forEach(
        origin ->
            require(
                origin.matches("\\S+") && Multiaddr.tryParse(origin).isPresent(),
                "the origin \"" + origin + "\" is not a multiaddr"));
    Map<String, String> meta = pin.has("meta") ? pin.object("meta").texts() : Map.of();
    require(meta.size() <= MAX_META, "meta has more than " + MAX_META + " keys");
    require(
        !meta.containsKey(PinRequest.FOLLOW_MARK),
        "the key " + PinRequest.FOLLOW_MARK + " of meta is set only by the server");
    return new PinRequest(
        PinKind.SERVICE,
        "/ipfs/" + cid,
        PinRequest.requireName(pin.optionalText("name").orElse("")),
        false,
        owner,
        origins.stream().distinct().toList(),
        meta);
  }

  /** Narrows {@code visible} by a listing's parameters. */
  public static PinFilter filterOf(Query query, PinFilter visible) {
    List<String> statuses = commaSeparated(query, "status");
    PinFilter filter =
        visible.withStatus(
            statuses.isEmpty()
                ? Set.of(PinStatus.PINNED)
                : statuses.stream().map(PinStatus::parse).collect(Collectors.toSet()));
    List<String> cids = commaSeparated(query, "cid");
    require(cids.size() <= MAX_CIDS, "there are more than " + MAX_CIDS + " CIDs");
    filter =
        cids.isEmpty() ? filter : filter.withCid(cids.stream().map(PinObjects::cidOf).toList());
    String how = query.get("match").orElse("exact");
    require(how.matches("i?(exact|partial)"), "match is exact, iexact, partial or ipartial");
    PinFilter.Match match = PinFilter.Match.valueOf(how.toUpperCase(Locale.ROOT));
    Optional<String> name = query.get("name").map(PinRequest::requireName);
    filter = name.isPresent() ? filter.named(name.get(), match) : filter;
    filter = query.get("before").map(PinObjects::timeOf).map(filter::before).orElse(filter);
    filter = query.get("after").map(PinObjects::timeOf).map(filter::after).orElse(filter);
    return query
        .get("meta")
        .map(text -> Json.parse(Utf8.encode(text)).texts())
        .map(filter::withMeta)
        .orElse(filter);
  }

  static int limitOf(Query query) {
    String text = query.get("limit").orElse(Integer.toString(DEFAULT_LIMIT));
    require(
        text.matches("[1-9]\\d{0,3}") && Integer.parseInt(text) <= MAX_LIMIT,
        "the limit is a number from 1 to " + MAX_LIMIT);
    return Integer.parseInt(text);
  }

  /** Returns the API's {@code PinStatus} object. */
  static Map<String, Object> statusOf(QueuedPin entry, List<String> delegates) {
    PinRequest request = entry.request();
    Map<String, String> meta = new TreeMap<>(request.meta());
    if (request.follow()) {
      meta.put(PinRequest.FOLLOW_MARK, request.target());
    }
    Map<String, Object> info =
        Json.fields(
            "blocks",
            Long.toString(entry.blocks()),
            "bytes",
            Long.toString(entry.bytes()),
            "attempts",
            Integer.toString(entry.attempts()));
    entry.cause().ifPresent(cause -> info.put("status_details", cause));
    Map<String, Object> pin =
        Json.fields("cid", entry.cid(), "origins", request.origins(), "meta", meta);
    // The compliance suite's schema refuses an empty name.
    if (!request.name().isEmpty()) {
      pin.put("name", request.name());
    }
    return Json.fields(
        "requestid",
        entry.requestId(),
        "status",
        entry.status(),
        "created",
        entry.created(),
        "pin",
        pin,
        "delegates",
        delegates,
        "info",
        info);
  }

  private static List<String> commaSeparated(Query query, String name) {
    return query.all(name).stream()
        .flatMap(list -> Stream.of(list.split(",", -1)))
        .filter(Predicate.not(String::isEmpty))
        .toList();
  }

  private static Cid cidOf(String text) {
    try {
      return Cid.parse(text);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException("\"cid\" is not a CID: " + e.getMessage(), e);
    }
  }

  /** A plus sign that the client has not escaped arrives as a space. */
  private static Instant timeOf(String text) {
    try {
      require(text.matches("\\d{4}-.*"), "a time's year has four digits");
      return OffsetDateTime.parse(text.replace(' ', '+')).toInstant();
    } catch (DateTimeException e) {
      throw new IllegalArgumentException(
          "\"" + text + "\" is not a time like 2030-01-31T12:00:00Z", e);
    }
  }

  private static void require(boolean condition, String otherwise) {
    if (!condition) {
      throw new IllegalArgumentException(otherwise);
    }
  }
}
