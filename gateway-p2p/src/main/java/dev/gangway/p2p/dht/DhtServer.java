package dev.gangway.p2p.dht;

import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.Swarm;
import java.io.EOFException;
import java.io.IOException;
import java.net.ProtocolException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** Answers the queries of one DHT. */
record DhtServer(Kademlia network, RecordStore store, Swarm swarm) {
  private static final Duration IDLE = Duration.ofMinutes(1);

  /** A stream carries any number of requests. The next is read when the last reply has gone. */
  CompletableFuture<?> serve(Connection connection, Substream stream) {
    if (!network.suits(connection)) {
      return CompletableFuture.failedFuture(
          new IOException("the local DHT is not for peers on the internet"));
    }
    return Futures.repeat(
            () -> {
              stream.allow(IDLE);
              return VarintFraming.next(stream, DhtRequest.MAX_SIZE)
                  .thenCompose(
                      Futures.checked(
                          message ->
                              answer(DhtRequest.decode(message, connection.id()), connection)
                                  .map(
                                      reply ->
                                          VarintFraming.send(stream, reply).thenApply(sent -> true))
                                  .orElseGet(() -> CompletableFuture.completedFuture(true))));
            },
            stream.eventLoop())
        .exceptionallyCompose(
            failure -> {
              // At the end of the peer's requests the stream is closed and not reset, since
              // go-libp2p takes an orderly close as the sign that its announcement has been read.
              Throwable cause = Futures.cause(failure);
              return cause instanceof EOFException
                  ? CompletableFuture.completedFuture(true)
                  : CompletableFuture.failedFuture(
                      cause instanceof ProtocolException ? new IOException(cause) : cause);
            });
  }

  /** Throws to refuse the request, since the protocol has no other way. */
  private Optional<byte[]> answer(DhtRequest request, Connection asker) throws IOException {
    byte[] key = Bytes.copyOf(request.key());
    ProtoWriter reply =
        new ProtoWriter().varint(DhtMessage.TYPE, request.type()).bytes(DhtMessage.KEY, key);
    switch ((int) Math.min(request.type(), Integer.MAX_VALUE)) {
      case DhtMessage.PING -> {}
      case DhtMessage.ADD_PROVIDER -> {
        request
            .provider()
            .ifPresent(peer -> store.addProvider(network.protocol(), key, asker.id(), peer));
        return Optional.empty();
      }
      case DhtMessage.PUT_VALUE ->
          reply.bytes(
              DhtMessage.RECORD,
              DhtMessage.record(
                  key,
                  request
                      .value()
                      .filter(value -> store.putValue(key, value, asker.id()))
                      .orElseThrow(() -> new IOException("its record is not valid, or is old"))));
      case DhtMessage.GET_VALUE -> {
        store
            .value(key)
            .ifPresent(
                value ->
                    reply.bytes(
                        DhtMessage.RECORD, DhtMessage.record(key, value.asReadOnlyByteBuffer())));
        addCloserPeers(reply, key, asker);
      }
      case DhtMessage.GET_PROVIDERS -> {
        store
            .providers(network.protocol(), key)
            .forEach(peer -> reply.bytes(DhtMessage.PROVIDER, peer.asReadOnlyByteBuffer()));
        addCloserPeers(reply, key, asker);
      }
      case DhtMessage.FIND_NODE -> {
        swarm.connections().stream()
            .filter(
                other ->
                    Arrays.equals(other.id().multihash().toBytes(), key) && network.suits(other))
            .findFirst()
            .ifPresent(
                sought ->
                    reply.bytes(
                        DhtMessage.CLOSER_PEER,
                        Contact.of(
                                new PeerAddress(
                                    sought.id(), sought.info().addresses(), sought.trust()))
                            .encode()));
        addCloserPeers(reply, key, asker);
      }
      default -> throw new IOException("its request is of no known type");
    }
    return Optional.of(reply.toBytes());
  }

  private void addCloserPeers(ProtoWriter reply, byte[] key, Connection asker) {
    network.table().closestTo(KeySpace.of(key)).stream()
        .filter(peer -> !peer.id().equals(asker.id()))
        .forEach(peer -> reply.bytes(DhtMessage.CLOSER_PEER, peer.encode()));
  }
}
