package dev.gangway.p2p.pubsub;

import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.ProtoFields;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.thread.Futures;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.p2p.swarm.Connection;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * libp2p's fetch protocol, by which a new subscriber gets the record that was published before it
 * came.
 */
final class FetchProtocol {
  static final String PROTOCOL = "/libp2p/fetch/0.0.1";

  private static final int MAX_REQUEST = 256;
  private static final int OK = 0;
  private static final int NOT_FOUND = 1;

  private FetchProtocol() {}

  /** Gives the peer's value of a key, which is empty if it has none. */
  static CompletableFuture<ByteBuffer> fetch(Connection peer, byte[] key) {
    return peer.request(
            PROTOCOL, new ProtoWriter().bytes(1, key).toBytes(), IpnsRecord.MAX_SIZE + 16)
        .thenApply(Futures.checked(FetchProtocol::valueIn));
  }

  static CompletableFuture<?> serve(Substream stream, Function<byte[], Optional<byte[]>> values) {
    return VarintFraming.next(stream, MAX_REQUEST)
        .thenCompose(
            Futures.checked(
                request ->
                    VarintFraming.send(
                            stream,
                            values
                                .apply(Bytes.copyOf(ProtoFields.of(request).bytes(1)))
                                .map(value -> new ProtoWriter().bytes(2, value))
                                .orElseGet(() -> new ProtoWriter().varint(1, NOT_FOUND))
                                .toBytes())
                        .thenApply(sent -> true)));
  }

  static ByteBuffer valueIn(ByteBuffer response) throws IOException {
    ProtoFields fields = ProtoFields.of(response);
    return fields.number(1) == OK ? fields.bytes(2) : ByteBuffer.allocate(0);
  }
}
