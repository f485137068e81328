package dev.gangway.p2p.dht;

import dev.gangway.cid.Multihash;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.thread.Futures;
import dev.gangway.internal.thread.SteadyTime;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.WireAddresses;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.publish.ProviderNetwork;
import dev.gangway.web.Trust;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * Puts our provider records in one DHT.
 *
 * @param addresses gives the addresses of ours that a server of a given trust may be told
 */
record DhtProviderNetwork(
    Kademlia network, Swarm swarm, Function<Trust, List<Multiaddr>> addresses, Runnable needed)
    implements ProviderNetwork {
  /**
   * A server reads one stream's messages one after another, so a long list is spread over several.
   */
  private static final int MAX_STREAMS = 4;

  private static final int KEYS_PER_STREAM = 25;

  /** How many announcements are in memory at once for each stream. */
  private static final int KEYS_PER_WRITE = 8;

  private static final Duration TIMEOUT = Duration.ofMinutes(1);

  @Override
  public boolean join() {
    needed.run();
    return !network.table().isEmpty();
  }

  @Override
  public CompletableFuture<Closest> closestTo(Multihash key) {
    return swarm
        .start()
        .thenCompose(started -> network.closestServers(key.toBytes()))
        .thenApply(
            closest ->
                new Closest(
                    closest.servers().stream()
                        .<ProviderNetwork.Server>map(
                            peer ->
                                new DhtPeer(
                                    this, peer, ProviderNetwork.positionOf(peer.id().multihash())))
                        .toList(),
                    closest.horizon()));
  }

  private record DhtPeer(DhtProviderNetwork dht, Contact peer, long position)
      implements ProviderNetwork.Server {
    @Override
    public CompletableFuture<?> announce(List<Multihash> keys) {
      return dht.network()
          .connect(peer)
          .thenCompose(Futures.checked(server -> dht.announce(server, keys)));
    }
  }

  private CompletableFuture<?> announce(Connection server, List<Multihash> keys)
      throws IOException {
    List<Multiaddr> own = addresses.apply(server.trust());
    if (own.isEmpty()) {
      throw new IOException("this gateway has no address to give");
    }
    ProtoWriter self = new ProtoWriter().bytes(1, swarm.self().id().multihash().toBytes());
    own.forEach(address -> self.bytes(2, WireAddresses.encode(address)));
    byte[] provider = self.toBytes();
    server.tags().bump("takes our records", 20, SteadyTime.SYSTEM.instant());
    int streams = Math.min(MAX_STREAMS, 1 + keys.size() / KEYS_PER_STREAM);
    return CompletableFuture.allOf(
        IntStream.range(0, streams)
            .mapToObj(
                i ->
                    keys.subList(i * keys.size() / streams, (i + 1) * keys.size() / streams)
                        .iterator())
            .map(
                share ->
                    server.exchange(network.protocol(), stream -> send(stream, share, provider)))
            .toArray(CompletableFuture[]::new));
  }

  /**
   * Announces the keys on one stream. ADD_PROVIDER has no reply, so a FIND_NODE is sent last, and
   * its answer shows that the server has read every announcement.
   */
  private CompletableFuture<Boolean> send(
      Substream stream, Iterator<Multihash> keys, byte[] provider) {
    stream.allow(TIMEOUT);
    return Futures.repeat(
            () -> {
              List<ByteBuffer> parts = new ArrayList<>();
              for (int i = 0; i < KEYS_PER_WRITE && keys.hasNext(); i++) {
                byte[] message =
                    new ProtoWriter()
                        .varint(DhtMessage.TYPE, DhtMessage.ADD_PROVIDER)
                        .bytes(DhtMessage.KEY, keys.next().toBytes())
                        .bytes(DhtMessage.PROVIDER, provider)
                        .toBytes();
                parts.addAll(
                    List.of(VarintFraming.varints(message.length), ByteBuffer.wrap(message)));
              }
              return stream
                  .send(parts.toArray(ByteBuffer[]::new))
                  .thenApply(sent -> keys.hasNext());
            },
            stream.eventLoop())
        .thenCompose(
            sent ->
                DhtMessage.request(
                    stream,
                    new ProtoWriter()
                        .varint(DhtMessage.TYPE, DhtMessage.FIND_NODE)
                        .bytes(DhtMessage.KEY, swarm.self().id().multihash().toBytes())
                        .toBytes(),
                    Trust.STRANGER,
                    new ReplyReader.Listener() {}));
  }
}
