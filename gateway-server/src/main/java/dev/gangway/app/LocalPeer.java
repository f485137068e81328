package dev.gangway.app;

import static java.util.Objects.requireNonNull;

import dev.gangway.admin.PublishingStatus;
import dev.gangway.backend.BlockStream;
import dev.gangway.config.P2pSchema;
import dev.gangway.config.PolicySchema;
import dev.gangway.config.PublishSchema;
import dev.gangway.config.Settings;
import dev.gangway.dag.BlockSource;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.limits.Throttle;
import dev.gangway.p2p.P2pNode;
import dev.gangway.p2p.P2pSettings;
import dev.gangway.p2p.bitswap.DecisionEngine;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.policy.Policy;
import dev.gangway.publish.Replicas;
import dev.gangway.shared.SharedStore;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.net.ssl.SSLEngine;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The server as a libp2p peer: its node, and what it publishes and serves through that. It outlasts
 * a change of settings, so that no connection to a peer is lost.
 */
final class LocalPeer implements Closeable {
  /** Two running servers cannot be one peer, nor listen on the same port for peers. */
  enum Role {
    /** It has the peer ID of {@code identity.key}. */
    OWNER,
    /** It has started beside another server, and keeps a temporary peer ID. */
    GUEST,
    /**
     * It has started beside the server that it is to replace. It only fetches, until a peer that is
     * the owner takes its place.
     */
    SUCCESSOR
  }

  /** What the peer works with under the present settings. */
  record Context(
      Settings settings,
      Network.Clients clients,
      Network network,
      Retrieval content,
      Optional<SharedStore> shared) {
    Replicas replicas() {
      return shared.<Replicas>map(BucketReplicas::new).orElse(Replicas.NONE);
    }

    /** Peers bring no token, so they get only what is open to all. */
    private BlockSource offered(BlockStore store) {
      return settings.get(PolicySchema.REQUIRE_TOKEN)
              || (settings.get(PolicySchema.ONLY_IMPORTED)
                  && !Storage.servesOnlyPublished(settings))
          ? store
          : content.cache();
    }
  }

  private record BucketReplicas(SharedStore bucket) implements Replicas {
    @Override
    public void share(Holder holder, BlockStream blocks) throws IOException {
      bucket.publish(blocks);
    }

    @Override
    public void share(IpnsRecord record) throws IOException {
      bucket.publish(record);
    }
  }

  private static final Logger LOG = LoggerFactory.getLogger(LocalPeer.class);

  private final Role role;
  private final Storage storage;
  private final Closer resources = new Closer();
  private final Closer duties = new Closer();
  private final P2pNode node;
  private final Publishing publishing;
  private volatile @Nullable Context context;
  private volatile BlockSource offered = cid -> Optional.empty();
  private volatile @Nullable PublishingStatus status;
  private volatile Optional<DecisionEngine> bitswap = Optional.empty();

  /** Starts nothing yet. */
  LocalPeer(Role role, Settings settings, Storage storage, Network.Clients clients) {
    this.role = role;
    this.storage = storage;
    this.node = resources.add(clients.newNode(p2pSettings(settings), storage.peers()));
    this.publishing = new Publishing(settings, storage, node, role == Role.OWNER, resources);
    resources.add(duties);
  }

  Role role() {
    return role;
  }

  P2pNode node() {
    return node;
  }

  Publishing publishing() {
    return publishing;
  }

  PublishingStatus status() {
    return requireNonNull(status);
  }

  /** Returns the addresses at which peers can connect. */
  List<String> addresses() {
    try {
      return bitswap.isEmpty() ? List.of() : node.addresses();
    } catch (IOException e) {
      throw new IllegalStateException("a node that listens has started", e);
    }
  }

  /** Listens, dials and publishes. {@code certificate} is for secure WebSockets. */
  void start(Context first, Throttle upload, Optional<Supplier<SSLEngine>> certificate)
      throws IOException {
    context = first;
    offered = first.offered(storage.store());
    Settings settings = first.settings();
    Policy policy = first.content().policy();
    publishing.use(settings, first.network(), first.shared());
    publishing.startPubsub(name -> requireNonNull(context).content().names().forget(name), policy);
    List<TransportAddress> addresses = settings.all(P2pSchema.LISTEN);
    if (!addresses.isEmpty() && role != Role.SUCCESSOR) {
      bitswap =
          Optional.of(
              node.listen(
                  addresses,
                  certificate,
                  policy.forPeers(cid -> offered.find(cid)),
                  upload,
                  storage.store()::revision));
      first.content().fetcher().watch(bitswap.get()::arrived);
    }
    first.network().addP2pSources(settings);
    if (settings.get(P2pSchema.MDNS)) {
      node.startMdns(first.network().fetches());
    }
    startDuties(first);
  }

  /** Takes up changed settings. */
  void moveTo(Context next) {
    Context before = requireNonNull(context);
    context = next;
    offered = next.offered(storage.store());
    Network network = next.network();
    node.moveTo(
        p2pSettings(next.settings()),
        next.clients().resolver(),
        network.sources(),
        network.http(),
        network.fetches());
    Set<PeerId> wanted = permanentPeers(next);
    permanentPeers(before).stream().filter(id -> !wanted.contains(id)).forEach(node::remove);
    network.addP2pSources(next.settings());
    bitswap.ifPresent(engine -> next.content().fetcher().watch(engine::arrived));
    publishing.use(next.settings(), network, next.shared());
    if (PartSettings.usesDht(next.settings()) != PartSettings.usesDht(before.settings())
        || Stream.of(PublishSchema.ANNOUNCE, P2pSchema.ANNOUNCE)
            .anyMatch(setting -> next.settings().differs(setting, before.settings()))) {
      try {
        duties.close();
      } catch (IOException e) {
        LOG.warn("announcing did not stop cleanly", e);
      }
      startDuties(next);
    }
  }

  @Override
  public void close() throws IOException {
    resources.close();
  }

  private void startDuties(Context now) {
    status =
        role == Role.SUCCESSOR
            ? PublishingStatus.idle()
            : publishing.start(now.settings(), now.content().policy(), duties);
  }

  private P2pSettings p2pSettings(Settings settings) {
    return PartSettings.p2p(settings, PartSettings.fetches(settings), role == Role.OWNER);
  }

  private static Set<PeerId> permanentPeers(Context context) {
    return context.settings().all(P2pSchema.PEER).stream()
        .filter(unused -> context.network().fetches())
        .map(PeerAddress::id)
        .collect(Collectors.toSet());
  }
}
