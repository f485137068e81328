package dev.gangway.remote;

import dev.gangway.cid.Cid;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.ProviderRouter;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.fetch.UnreachableProvidersException;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.thread.Clock;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.IpnsName;
import dev.gangway.peers.Peer;
import dev.gangway.web.Trust;
import dev.gangway.web.WebResponse;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** A client of the delegated routing v1 API. It is safe for many threads. */
public final class RoutingClient implements ProviderRouter {
  private static final String ACCEPT = "application/x-ndjson, application/json";

  private static final List<String> PROTOCOLS =
      List.of("transport-bitswap", "transport-ipfs-gateway-http");

  /**
   * Routers limit the number of records in an answer, so they are asked to leave out protocols that
   * we cannot use (IPIP-484).
   */
  private static final String FILTER = "?filter-protocols=unknown," + String.join(",", PROTOCOLS);

  /** A router need not offer the look-up of peers, and says so in one of these ways. */
  private static final Set<Integer> NOT_OFFERED = Set.of(400, 405, 501);

  /** How many providers that come without addresses are looked up, in one search. */
  private static final int MAX_LOOK_UPS = 5;

  /**
   * A router that takes no IPNS records answers a PUT with one of these, and is left alone for a
   * day.
   */
  private static final Set<Integer> TAKES_NO_RECORDS = Set.of(404, 405, 501);

  private static final Duration NO_RECORDS_FOR = Duration.ofDays(1);

  /**
   * The timeout of a probe. boxo's server searches for 30 s, even for the probe's CID, and may send
   * nothing until then.
   */
  private static final Duration PROBE_TIME = Duration.ofSeconds(35);

  private final RemoteServer unguarded;
  private final CircuitBreaker breaker;
  private final Clock clock;
  private volatile long noRecordsUntil;
  private final RemoteServer server;
  private final ProviderFactory providers;

  RoutingClient(RemoteServer server, ProviderFactory providers, CircuitBreaker.Scheduler probes) {
    this.unguarded = server;
    this.breaker =
        new CircuitBreaker(server.peer(), () -> awaitFirstByte(server), PROBE_TIME, probes);
    this.clock = probes.clock();
    this.noRecordsUntil = clock.nanoTime();
    this.server = server.behind(breaker);
    this.providers = providers;
  }

  @Override
  public Peer peer() {
    return server.peer();
  }

  @Override
  public boolean isAvailable() {
    return server.isAvailable();
  }

  @Override
  public boolean isSuspect() {
    return breaker.isSuspect();
  }

  @Override
  public Optional<SourceException> lastingFailure() {
    return breaker.lastingFailure();
  }

  @Override
  public void findProviders(Cid cid, Consumer<Provider> found) throws IOException {
    Set<String> withoutAddress = new LinkedHashSet<>();
    AtomicInteger named = new AtomicInteger();
    AtomicBoolean anyUsable = new AtomicBoolean();
    BiPredicate<PeerRecord, Trust> use =
        (record, trust) -> {
          List<Provider> ways = providers.providersFor(record, trust);
          ways.forEach(found);
          anyUsable.compareAndSet(false, !ways.isEmpty());
          return !ways.isEmpty();
        };
    list(
        server,
        "/providers/" + cid.toV1() + FILTER,
        "Providers",
        (record, trust) -> {
          if (record.addresses().isEmpty()
              && PROTOCOLS.stream().anyMatch(record::maySpeak)
              && withoutAddress.size() < MAX_LOOK_UPS) {
            withoutAddress.add(record.id());
          }
          named.addAndGet(providers.speaksTo(record) ? 1 : 0);
          return use.test(record, trust);
        });
    for (String id : withoutAddress) {
      if (IpnsName.tryParse(id).orElse(null) instanceof IpnsName.Key key) {
        list(server, "/peers/" + key, "Peers", use);
      }
    }
    for (String id : anyUsable.get() ? Set.<String>of() : withoutAddress) {
      providers
          .byIdAlone(id)
          .forEach(
              provider -> {
                anyUsable.set(true);
                found.accept(provider);
              });
    }
    if (named.get() > 0 && !anyUsable.get()) {
      throw new UnreachableProvidersException(
          named.get(), "there is no address that this gateway can dial");
    }
  }

  /** Returns the router's records of the providers of a CID. */
  public List<PeerRecord> providerRecords(Cid cid) throws IOException {
    List<PeerRecord> records = new ArrayList<>();
    listProviders(cid, Map.of(), records::add);
    return records;
  }

  /**
   * Hands over the records of a CID's providers as they arrive.
   *
   * @param filters the query parameters of IPIP-484, which the router may ignore
   * @param found says whether a record was of use. Only those count towards the limit of one
   *     answer.
   */
  public void listProviders(Cid cid, Map<String, String> filters, Predicate<PeerRecord> found)
      throws IOException {
    list(
        server,
        "/providers/" + cid.toV1() + query(filters),
        "Providers",
        (record, trust) -> found.test(record));
  }

  /** Returns the router's records of a peer. */
  public List<PeerRecord> peerRecords(IpnsName.Key id) throws IOException {
    List<PeerRecord> records = new ArrayList<>();
    listPeers(id, Map.of(), records::add);
    return records;
  }

  /** As {@link #listProviders}, for the records of a peer. */
  public void listPeers(IpnsName.Key id, Map<String, String> filters, Predicate<PeerRecord> found)
      throws IOException {
    list(server, "/peers/" + id + query(filters), "Peers", (record, trust) -> found.test(record));
  }

  @Override
  public IpnsRecord record(IpnsName.Key key) throws IOException {
    return server.record("/routing/v1/ipns/" + key, key, true);
  }

  /** Has the router publish a record. It fails as {@code UNSUPPORTED} if the router takes none. */
  public void put(IpnsRecord record) throws IOException {
    if (clock.nanoTime() - noRecordsUntil >= 0) {
      try (WebResponse response = server.put("/routing/v1/ipns/" + record.name(), record)) {
        if (!TAKES_NO_RECORDS.contains(response.status())) {
          if (response.status() / 100 != 2) {
            throw response
                .serverError()
                .orElseGet(
                    () -> new SourceException(Fault.FAILED, "it answered " + response.status()));
          }
          return;
        }
      }
      noRecordsUntil = clock.nanoTime() + NO_RECORDS_FOR.toNanos();
    }
    throw new SourceException(Fault.UNSUPPORTED, "it takes no IPNS records");
  }

  @Override
  public void probe() throws IOException {
    list(unguarded, "/providers/" + Cid.EMPTY, "Providers", (record, trust) -> true);
    breaker.answered();
  }

  /**
   * The first byte of an answer shows that the router works, so the rest of its search is not
   * waited for.
   */
  private static void awaitFirstByte(RemoteServer server) throws IOException {
    try (WebResponse response =
        server.get(
            "/routing/v1/providers/" + Cid.EMPTY + "?" + RemoteServer.cacheBuster(), ACCEPT)) {
      var unused = response.requireOk().body().read();
    }
  }

  private static String query(Map<String, String> parameters) {
    return parameters.isEmpty()
        ? ""
        : parameters.entrySet().stream()
            .map(each -> Percent.encode(each.getKey()) + "=" + Percent.encode(each.getValue()))
            .sorted()
            .collect(Collectors.joining("&", "?", ""));
  }

  /**
   * Requests a list of peer records and passes each to {@code found}. As the spec says, 404 means
   * an empty list.
   */
  private static void list(
      RemoteServer server, String path, String field, BiPredicate<PeerRecord, Trust> found)
      throws IOException {
    try (WebResponse response = server.get("/routing/v1" + path, ACCEPT)) {
      int status = response.status();
      if (status != 404
          && status != 204
          && !(field.equals("Peers") && NOT_OFFERED.contains(status))) {
        Trust trust = response.isFromPrivateAddress() ? Trust.NEIGHBOUR : Trust.STRANGER;
        PeerRecordReader.read(response.requireOk(), field, record -> found.test(record, trust));
      }
    }
  }
}
