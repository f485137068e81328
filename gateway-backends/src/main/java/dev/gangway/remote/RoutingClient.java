package dev.gangway.remote;

import dev.gangway.cid.Cid;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.ProviderRouter;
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
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/** A client of the delegated routing v1 API. It is safe for many threads. */
public final class RoutingClient implements ProviderRouter {
  private static final String ACCEPT = "application/x-ndjson, application/json";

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
  public void findProviders(Cid cid, Consumer<Provider> found) throws IOException {
    Set<String> withoutAddress = new LinkedHashSet<>();
    BiConsumer<PeerRecord, Trust> use =
        (record, trust) -> providers.providersFor(record, trust).forEach(found);
    list(
        "/providers/" + cid.toV1(),
        "Providers",
        (record, trust) -> {
          if (record.addresses().isEmpty() && withoutAddress.size() < MAX_LOOK_UPS) {
            withoutAddress.add(record.id());
          }
          use.accept(record, trust);
        });
    for (String id : withoutAddress) {
      if (IpnsName.tryParse(id).orElse(null) instanceof IpnsName.Key key) {
        list("/peers/" + key, "Peers", use);
      }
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

  @Override
  public void probe() throws IOException {
    var unused = providerRecords(Cid.EMPTY);
  }

  /** The spec has 404 read as an empty list. A router need not offer the look-up of peers. */
  private void list(String path, String field, BiConsumer<PeerRecord, Trust> found)
      throws IOException {
    try (WebResponse response = server.get("/routing/v1" + path, ACCEPT)) {
      if (response.status() != 404 && (response.status() != 501 || !field.equals("Peers"))) {
        Trust trust = response.isFromPrivateAddress() ? Trust.NEIGHBOUR : Trust.STRANGER;
        PeerRecordReader.read(response.requireOk(), field, record -> found.accept(record, trust));
      }
    }
  }
}
