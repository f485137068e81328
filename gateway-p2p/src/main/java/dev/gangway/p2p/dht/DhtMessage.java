package dev.gangway.p2p.dht;

import dev.gangway.failure.GatewayException;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.thread.Futures;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.path.IpnsName;
import dev.gangway.web.Trust;
import java.io.EOFException;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** The type codes and field numbers of the DHT's one protobuf message, and helpers for using it. */
final class DhtMessage {
  static final int MAX_SIZE = 4 << 20;

  // Types.
  static final int PUT_VALUE = 0;
  static final int GET_VALUE = 1;
  static final int ADD_PROVIDER = 2;
  static final int GET_PROVIDERS = 3;
  static final int FIND_NODE = 4;
  static final int PING = 5;

  // Fields.
  static final int TYPE = 1;
  static final int KEY = 2;
  static final int RECORD = 3;
  static final int CLOSER_PEER = 8;
  static final int PROVIDER = 9;

  private DhtMessage() {}

  static byte[] record(byte[] key, ByteBuffer value) {
    return new ProtoWriter().bytes(1, key).bytes(2, value).toBytes();
  }

  /** Sends a request, and passes on its reply as that arrives. */
  static CompletableFuture<Boolean> request(
      Substream stream, byte[] request, Trust trust, ReplyReader.Listener listener) {
    var unused = VarintFraming.send(stream, request);
    return VarintFraming.nextLength(stream, MAX_SIZE)
        .thenCompose(
            Futures.checked(
                length ->
                    stream.parse(
                        new ReplyReader(
                            stream::poll,
                            length.orElseThrow(
                                () -> new EOFException("it ended the stream with no answer")),
                            trust,
                            listener))));
  }

  /** Returns the IPNS record in a value, if it is the name's own and has not expired. */
  static Optional<IpnsRecord> validRecord(IpnsName.Key name, ByteBuffer value, Instant now) {
    try {
      return Optional.of(IpnsRecord.verify(name, Bytes.copyOf(value)))
          .filter(found -> found.isValidAt(now));
    } catch (GatewayException forged) {
      return Optional.empty();
    }
  }
}
