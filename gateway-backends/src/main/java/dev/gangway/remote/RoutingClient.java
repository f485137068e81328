package dev.gangway.remote;

import dev.gangway.cid.Cid;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.ProviderRouter;
import dev.gangway.fetch.UnreachableProvidersException;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.IpnsName;
import dev.gangway.peers.Peer;
import dev.gangway.web.Trust;
import dev.gangway.web.WebResponse;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiPredicate;
import java.util.function.Consumer;

/** A client of the delegated routing v1 API. It is safe for many threads. */
public final class RoutingClient implements ProviderRouter {
  private static final String ACCEPT = "application/x-ndjson, application/json";

  private static final List<String> PROTOCOLS =
      List.of("transport-bitswap", "transport-ipfs-gateway-http");

  /** Routers cut their answers short, so they are told what is of use (IPIP-484). */
  private static final String FILTER = "?filter-protocols=unknown," + String.join(",", PROTOCOLS);

  /** A router need not offer the look-up of peers, and says so in one of these ways. */
  private static final Set<Integer> NOT_OFFERED = Set.of(400, 405, 501);

  /** How many providers that come without addresses are looked up, in one search. */
  private static final int MAX_LOOK_UPS = 5;

  private final RemoteServer server;
  private final ProviderFactory providers;

  RoutingClient(RemoteServer server, ProviderFactory providers) {
    this.server = server;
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
        list("/peers/" + key, "Peers", use);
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
    list("/providers/" + cid.toV1(), "Providers", (record, trust) -> records.add(record));
    return records;
  }

  /** Returns the router's records of a peer. */
  public List<PeerRecord> peerRecords(IpnsName.Key id) throws IOException {
    List<PeerRecord> records = new ArrayList<>();
    list("/peers/" + id, "Peers", (record, trust) -> records.add(record));
    return records;
  }

  @Override
  public IpnsRecord record(IpnsName.Key key) throws IOException {
    return server.record("/routing/v1/ipns/" + key, key, true);
  }

  /** Has the router publish a record. */
  public void put(IpnsRecord record) throws IOException {
    server.put("/routing/v1/ipns/" + record.name(), record);
  }

  @Override
  public void probe() throws IOException {
    var unused = providerRecords(Cid.EMPTY);
  }

  /** The spec has 404 read as an empty list. */
  private void list(String path, String field, BiPredicate<PeerRecord, Trust> found)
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
