package dev.gangway.p2p.dht;

import static java.util.Objects.requireNonNull;

import dev.gangway.fetch.SourceException;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.thread.Futures;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.RoutingKeys;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.path.IpnsName;
import dev.gangway.publish.RecordRouter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;

/** Puts IPNS records at their closest servers, in both DHTs. */
record DhtRecordRouter(
    Dht dht, List<Kademlia> networks, RecordStore store, Swarm swarm, Runnable needed)
    implements RecordRouter {
  @Override
  public String name() {
    return "dht";
  }

  @Override
  public boolean isThorough() {
    return true;
  }

  /**
   * Succeeds if a server has taken the record in every DHT in which any server answered. Fails if
   * no server answered in either DHT.
   */
  @Override
  public CompletableFuture<?> put(IpnsRecord record) {
    needed.run();
    byte[] key = RoutingKeys.keyOf(record.name());
    var unused =
        store.putValue(
            key, ByteBuffer.wrap(record.toBytes()), new PeerId(record.name().multihash()));
    byte[] request =
        new ProtoWriter()
            .varint(DhtMessage.TYPE, DhtMessage.PUT_VALUE)
            .bytes(DhtMessage.KEY, key)
            .bytes(DhtMessage.RECORD, DhtMessage.record(key, ByteBuffer.wrap(record.toBytes())))
            .toBytes();
    return swarm
        .start()
        .thenCompose(
            started ->
                put(networks.get(0), key, request)
                    .thenCombine(put(networks.get(1), key, request), Boolean::logicalOr))
        .thenApply(
            Futures.checked(
                taken -> {
                  if (!taken) {
                    throw new IOException("none of its servers answered");
                  }
                  return true;
                }));
  }

  @Override
  public CompletableFuture<Optional<IpnsRecord>> newest(IpnsName.Key name) {
    AtomicReference<Optional<IpnsRecord>> best = new AtomicReference<>(Optional.empty());
    return dht.searchRecords(
            name,
            found ->
                best.updateAndGet(
                    known ->
                        known.filter(old -> !found.isNewerThan(old)).or(() -> Optional.of(found))))
        .handle(
            (done, failure) -> {
              if (failure != null
                  && !(Futures.cause(failure) instanceof SourceException fault
                      && fault.fault() == SourceException.Fault.ABSENT)) {
                throw new CompletionException(Futures.cause(failure));
              }
              return requireNonNull(best.get());
            });
  }

  /**
   * Puts the record at its closest servers in one DHT, and gives whether any server was found.
   * Fails if servers were found, but none took the record.
   */
  private CompletableFuture<Boolean> put(Kademlia network, byte[] key, byte[] request) {
    return network
        .closestServers(key)
        .thenApply(Kademlia.Closest::servers)
        .thenCompose(
            servers -> {
              AtomicInteger taken = new AtomicInteger();
              return CompletableFuture.allOf(
                      servers.stream()
                          .map(
                              peer ->
                                  network
                                      .connect(peer)
                                      .thenCompose(
                                          server ->
                                              server.exchange(
                                                  network.protocol(),
                                                  stream ->
                                                      DhtMessage.request(
                                                          stream,
                                                          request,
                                                          server.trust(),
                                                          new ReplyReader.Listener() {})))
                                      .handle(
                                          (reply, failure) ->
                                              taken.addAndGet(failure == null ? 1 : 0)))
                          .toArray(CompletableFuture[]::new))
                  .thenApply(
                      Futures.checked(
                          all -> {
                            if (taken.get() == 0 && !servers.isEmpty()) {
                              throw new IOException(
                                  "its servers refuse the record, so they may have a newer one");
                            }
                            return !servers.isEmpty();
                          }));
            });
  }
}
