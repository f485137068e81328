package dev.gangway.routing;

import dev.gangway.backend.Backend;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.text.HttpDates;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.thread.Futures;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.limits.WaitingRoom;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import dev.gangway.policy.Policy;
import dev.gangway.publish.RecordRouter;
import dev.gangway.remote.PeerRecord;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.codec.digest.DigestUtils;

/** Delegated routing v1: providers, peers and IPNS records. */
public final class RoutingApi {
  private static final String NDJSON = "application/x-ndjson";
  private static final String RECORD = "application/vnd.ipfs.ipns-record";
  private static final Pattern PATH = Pattern.compile("/routing/v1/(providers|peers|ipns)/([^/]+)");
  static final Duration SEARCH = Duration.ofSeconds(30);

  /** How long an answer that is not streamed waits for more peers after its first. */
  private static final Duration AFTER_FIRST = Duration.ofSeconds(2);

  /** The most peers in an answer that is not streamed, as the specification advises. */
  private static final int MAX_LISTED = 100;

  private static final String FOUND =
      "public, max-age=300, stale-while-revalidate=600, stale-if-error=172800";
  private static final String NOT_FOUND = "public, max-age=15";

  /** This gateway as a peer. */
  public interface Self {
    /**
     * Returns this gateway's peer record, or nothing if the client could not dial it. {@code
     * nearby} says whether the client is on our own network.
     */
    Optional<PeerRecord> record(boolean nearby) throws IOException;

    boolean provides(Cid cid) throws IOException;
  }

  private final Backend backend;
  private final Policy policy;
  private final PeerSearches searches;
  private final Self self;
  private final Optional<RecordRouter> dht;
  private final WaitingRoom room;
  private final Consumer<IpnsName> changed;

  /**
   * An IPNS record that a client puts is stored in {@code dht}, and {@code changed} is then told
   * its name.
   */
  public RoutingApi(
      Backend backend,
      Policy policy,
      Supplier<List<PeerDirectory>> directories,
      Self self,
      Optional<RecordRouter> dht,
      Consumer<IpnsName> changed,
      WaitingRoom room) {
    this.backend = backend;
    this.policy = policy;
    this.searches = new PeerSearches(directories);
    this.self = self;
    this.dht = dht;
    this.room = room;
    this.changed = changed;
  }

  void serve(String path, ApiExchange exchange) throws IOException {
    Matcher route = PATH.matcher(path);
    if (!route.matches()) {
      throw new GatewayException(
          Kind.UNSUPPORTED,
          "there are only /routing/v1/providers/CID, /routing/v1/peers/ID and"
              + " /routing/v1/ipns/NAME");
    }
    String key = route.group(2);
    switch (route.group(1)) {
      case "providers" -> providers(parse(key, Cid::parse), exchange);
      case "peers" -> peers(parse(key, PeerId::parse), exchange);
      default -> record(new IpnsName.Key(PeerId.parse(key).multihash()), exchange);
    }
  }

  private void providers(Cid cid, ApiExchange exchange) throws IOException {
    exchange.requireMethod("GET");
    var unused = policy.admit(ContentPath.of(cid), backend);
    if (policy.denies(cid)) {
      throw new GatewayException(Kind.REFUSED, "/ipfs/" + cid + " is blocked on this gateway");
    }
    list(
        "Providers",
        self.provides(cid) ? self.record(exchange.isNearby()) : Optional.empty(),
        filter -> searches.providers(cid, filter),
        exchange);
  }

  private void peers(PeerId id, ApiExchange exchange) throws IOException {
    exchange.requireMethod("GET");
    list(
        "Peers",
        self.record(exchange.isNearby()).filter(own -> own.id().equals(id.toString())),
        filter -> searches.peers(id, filter),
        exchange);
  }

  private void list(
      String field,
      Optional<PeerRecord> own,
      Function<PeerFilter, PeerListing> search,
      ApiExchange exchange)
      throws IOException {
    PeerFilter filter = PeerFilter.of(exchange.query(), exchange.isNearby());
    boolean streamed = exchange.accepts(NDJSON);
    Map<PeerListing.Key, Object> all = new LinkedHashMap<>();
    exchange.with("Last-Modified", HttpDates.format(Instant.now()));
    room.enter(false);
    try {
      PeerListing listing = search.apply(filter);
      long deadline = System.nanoTime() + SEARCH.toNanos();
      Optional<PeerRecord> first = own.flatMap(filter::apply);
      int index = 0;
      for (Optional<PeerRecord> next = first.isPresent() ? first : listing.await(index++, deadline);
          next.isPresent();
          next = listing.await(index++, deadline)) {
        PeerRecord peer = next.get();
        if (index > 0 && own.filter(record -> record.id().equals(peer.id())).isPresent()) {
          continue;
        }
        if (all.isEmpty() && !streamed) {
          deadline = System.nanoTime() + AFTER_FIRST.toNanos();
        }
        all.put(PeerListing.Key.of(peer), fieldsOf(peer));
        if (streamed) {
          exchange.with("Cache-Control", FOUND).send(NDJSON, Json.line(fieldsOf(peer)));
          exchange.flush();
        } else if (all.size() == MAX_LISTED) {
          break;
        }
      }
      if (all.isEmpty()) {
        listing.requireAnswered();
      }
    } finally {
      room.leave();
    }
    exchange
        .with("Cache-Control", all.isEmpty() ? NOT_FOUND : FOUND)
        .send(
            streamed ? NDJSON : "application/json",
            streamed ? new byte[0] : Json.line(Map.of(field, all.values())));
  }

  private void record(IpnsName.Key name, ApiExchange exchange) throws IOException {
    exchange.requireMethod("GET", "PUT");
    Backend permitted = policy.admit(ContentPath.parse("/ipns/" + name), backend);
    boolean put = exchange.method().equals("PUT");
    if (put
        ? !exchange.header("Content-Type").startsWith(RECORD)
        : !(exchange.accepts(RECORD)
            || exchange.accepts("*/*")
            || exchange.header("Accept").isEmpty())) {
      throw new GatewayException(
          Kind.NOT_ACCEPTABLE, "try again with " + (put ? "Content-Type: " : "Accept: ") + RECORD);
    }
    if (put) {
      put(name, exchange.body(IpnsRecord.MAX_SIZE));
      return;
    }
    try {
      IpnsRecord record = permitted.ipnsRecord(name);
      long valid = Math.max(0, Duration.between(Instant.now(), record.expiry()).toSeconds());
      exchange
          .with("Etag", '"' + DigestUtils.sha256Hex(record.toBytes()).substring(0, 32) + '"')
          .with("Expires", HttpDates.format(HttpDates.representable(record.expiry())))
          .with("Last-Modified", HttpDates.format(Instant.now()))
          .with(
              "Cache-Control",
              "public, max-age="
                  + Math.min(valid, record.ttl().isZero() ? 60 : record.ttl().toSeconds())
                  + ", stale-while-revalidate="
                  + valid
                  + ", stale-if-error="
                  + valid)
          .send(RECORD, record.toBytes());
    } catch (GatewayException e) {
      if (e.kind() != Kind.UNRESOLVED_NAME) {
        throw e;
      }
      // By the specification, a 200 with any content type but a record's means "not found".
      exchange.with("Cache-Control", NOT_FOUND).sendCause(e);
    }
  }

  private void put(IpnsName.Key name, byte[] bytes) throws IOException {
    RecordRouter router =
        dht.orElseThrow(
            () ->
                new GatewayException(
                    Kind.UNSUPPORTED,
                    "this gateway passes no records on, since it is offline, serves only its"
                        + " imports, or is in no DHT"));
    IpnsRecord record;
    try {
      record = IpnsRecord.verify(name, bytes);
    } catch (GatewayException e) {
      throw new GatewayException(Kind.BAD_REQUEST, e.getMessage(), e);
    }
    if (!record.isValidAt(Instant.now())) {
      throw new GatewayException(Kind.BAD_REQUEST, "the record expired at " + record.expiry());
    }
    if (isOutdated(record)) {
      throw new GatewayException(
          Kind.BAD_REQUEST, "the name has a newer record; sign one with a greater sequence");
    }
    room.enter(false);
    try {
      Futures.await(router.put(record), "the request");
      changed.accept(name);
    } catch (IOException e) {
      throw new GatewayException(
          Kind.WRONG_DATA, "the DHT has not taken the record: " + e.getMessage(), e);
    } finally {
      room.leave();
    }
  }

  /** Whether a newer record of the name is stored or cached here. The network is not asked. */
  private boolean isOutdated(IpnsRecord record) throws IOException {
    try {
      return backend.cachedOnly().ipnsRecord(record.name()).isNewerThan(record);
    } catch (GatewayException unknown) {
      return false;
    }
  }

  private static Map<String, Object> fieldsOf(PeerRecord peer) {
    Map<String, Object> fields =
        Json.fields("Schema", "peer", "ID", peer.id(), "Addrs", peer.addresses());
    if (!peer.protocols().isEmpty()) {
      fields.put("Protocols", peer.protocols());
    }
    peer.otherFields().forEach((name, text) -> fields.put(name, new Json.Raw(text)));
    return fields;
  }

  private static <T> T parse(String text, Function<String, T> parser) {
    try {
      return parser.apply(text);
    } catch (IllegalArgumentException e) {
      throw new GatewayException(Kind.BAD_REQUEST, String.valueOf(e.getMessage()), e)
          .withStatus(422);
    }
  }
}
