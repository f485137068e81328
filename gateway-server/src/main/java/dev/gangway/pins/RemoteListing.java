package dev.gangway.pins;

import dev.gangway.cid.Cid;
import dev.gangway.internal.text.Json;
import dev.gangway.net.Multiaddr;
import java.io.IOException;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;

/** Reads the list of another server's Pinning Service API. */
public final class RemoteListing {
  private static final int PAGE = 1000;
  private static final int MAX_META = 8 << 10;
  private static final int MAX_PAGE_BYTES = 16 << 20;

  /** Sends a GET for a path and query below the API's URL, and returns the body of a 200. */
  public interface Transport {
    byte[] get(String rest, int maxBytes) throws IOException;
  }

  /** One entry. {@code request} is empty if it cannot be used. */
  record Entry(String id, Instant created, Optional<Cid> cid, Optional<PinRequest> request) {}

  /**
   * One answer. {@code count} is how many entries there are in all, for the filters that were
   * given.
   */
  record Page(long count, List<Entry> entries) {}

  /**
   * What a walk through the list has found.
   *
   * @param whole whether it has seen as many entries as the other side said there were
   */
  record Walk(long entries, long unusable, Optional<Instant> newest, boolean whole) {}

  interface PageVisitor {
    void visit(List<Entry> entries) throws IOException;
  }

  private final String url;
  private final Transport transport;

  public RemoteListing(String url, Transport transport) {
    this.url = url;
    this.transport = transport;
  }

  String url() {
    return url;
  }

  /**
   * Visits the entries that were created after a time, a page at a time. Times should be unique,
   * but are not at every service, so each page is asked to overlap the one before.
   */
  Walk walk(Optional<Instant> after, PageVisitor visitor) throws IOException {
    Page page = get(after, Optional.empty());
    long expected = page.count();
    Optional<Instant> newest =
        page.entries().stream().map(Entry::created).max(Comparator.naturalOrder());
    Set<String> boundary = new HashSet<>();
    Optional<Instant> oldest = Optional.empty();
    long seen = 0;
    long unusable = 0;
    for (boolean overlapping = true; !page.entries().isEmpty(); ) {
      Optional<Instant> limit = oldest;
      List<Entry> fresh =
          page.entries().stream()
              .filter(
                  entry ->
                      !boundary.contains(entry.id())
                          && limit.filter(entry.created()::isAfter).isEmpty())
              .toList();
      visitor.visit(fresh);
      seen += fresh.size();
      unusable += fresh.stream().filter(entry -> entry.request().isEmpty()).count();
      // A service may cap its count, so a whole comparison goes on until nothing more comes.
      if ((after.isPresent() && seen >= expected) || (fresh.isEmpty() && !overlapping)) {
        break;
      }
      oldest =
          Stream.concat(oldest.stream(), fresh.stream().map(Entry::created))
              .min(Comparator.naturalOrder());
      Instant edge = oldest.orElseThrow();
      boundary.retainAll(page.entries().stream().map(Entry::id).collect(Collectors.toSet()));
      fresh.stream()
          .filter(entry -> entry.created().equals(edge))
          .forEach(entry -> boundary.add(entry.id()));
      overlapping = !fresh.isEmpty();
      page = get(after, Optional.of(overlapping ? edge.plusMillis(1) : edge));
    }
    return new Walk(seen, unusable, newest, seen >= expected);
  }

  /** Reads an answer, or throws {@link IllegalArgumentException} if it is no list of pins. */
  static Page parse(String url, byte[] body) {
    Json answer = Json.parse(body);
    if (!answer.has("results") && answer.number("count") > 0) {
      throw new IllegalArgumentException("it has no results");
    }
    return new Page(
        (long) answer.number("count"),
        answer.list("results", Json.class).stream().map(result -> entryOf(url, result)).toList());
  }

  private Page get(Optional<Instant> after, Optional<Instant> before) throws IOException {
    byte[] body =
        transport.get(
            "/pins?status=queued,pinning,pinned,failed&limit="
                + PAGE
                + after.map(time -> "&after=" + time).orElse("")
                + before.map(time -> "&before=" + time).orElse(""),
            MAX_PAGE_BYTES);
    try {
      return parse(url, body);
    } catch (IllegalArgumentException e) {
      throw new IOException("its answer is not a list of pins: " + e.getMessage(), e);
    }
  }

  private static Entry entryOf(String url, Json result) {
    Instant created;
    try {
      created = OffsetDateTime.parse(result.text("created")).toInstant();
    } catch (DateTimeException e) {
      throw new IllegalArgumentException(
          "the time of an entry is not like 2030-01-31T12:00:00Z", e);
    }
    try {
      Json pin = result.object("pin");
      Cid cid = Cid.parse(pin.text("cid"));
      return new Entry(
          result.text("requestid"),
          created,
          Optional.of(cid),
          Optional.of(requestOf(url, cid, pin, result.list("delegates", String.class))));
    } catch (IllegalArgumentException unusable) {
      return new Entry(result.text("requestid"), created, Optional.empty(), Optional.empty());
    }
  }

  private static PinRequest requestOf(String url, Cid cid, Json pin, List<String> delegates) {
    Map<String, String> meta = new TreeMap<>();
    if (pin.has("meta")) {
      Json given = pin.object("meta");
      given
          .names()
          .forEach(
              key ->
                  meta.put(
                      key, given.raw(key).startsWith("\"") ? given.text(key) : given.raw(key)));
    }
    Optional<String> name = Optional.ofNullable(meta.remove(PinRequest.FOLLOW_MARK));
    if (meta.toString().length() > MAX_META) {
      meta.clear();
    }
    return new PinRequest(
        PinKind.MIRROR,
        name.map(path -> PinRequest.ofCommand(path, "", true).target()).orElse("/ipfs/" + cid),
        StringUtils.truncate(pin.optionalText("name").orElse(""), 2 * PinRequest.MAX_NAME),
        name.isPresent(),
        url,
        delegates.stream()
            .filter(
                address -> Multiaddr.tryParse(address).isPresent() && address.matches("\\S{1,400}"))
            .limit(PinRequest.MAX_ORIGINS)
            .toList(),
        meta);
  }
}
