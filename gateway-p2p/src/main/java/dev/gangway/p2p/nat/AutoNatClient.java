package dev.gangway.p2p.nat;

import dev.gangway.internal.bytes.ProtoFields;
import dev.gangway.internal.bytes.ProtoReader;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.identity.WireAddresses;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.Swarm;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/** Asks a peer to dial us at one address, by AutoNAT v2. It is safe for many threads. */
public final class AutoNatClient {
  static final String DIAL_REQUEST = "/libp2p/autonat/2/dial-request";
  private static final String DIAL_BACK = "/libp2p/autonat/2/dial-back";
  private static final int MAX_MESSAGE = 1 << 10;
  private static final int OK = 200;
  private static final int DIAL_ERROR = 100;

  /**
   * The most dial data that we send. Before it dials an IP address other than the one that it sees
   * us at, a server may demand such padding, so that it cannot be used to amplify an attack.
   */
  private static final int MAX_DIAL_DATA = 100_000;

  private static final int DIAL_DATA_PIECE = 4000;

  /** What came of asking. */
  enum Result {
    REACHED,
    NOT_REACHED,
    NOT_TRIED
  }

  /** A server's message: either how many bytes it wants first, or that it could not connect. */
  record Reply(long dialData, boolean dialFailed) {
    static Reply decode(ByteBuffer message) throws IOException {
      ProtoFields fields = ProtoFields.of(message);
      ProtoFields response = ProtoFields.of(fields.bytes(2));
      long wanted = ProtoFields.of(fields.bytes(3)).number(2);
      if (wanted < 0 || wanted > MAX_DIAL_DATA) {
        throw new IOException("it asks for too much");
      }
      return new Reply(wanted, response.number(1) == OK && response.number(3) == DIAL_ERROR);
    }
  }

  private final SecureRandom random = new SecureRandom();

  /**
   * Whether each nonce has come back. Only a dial-back with the nonce proves that an address can be
   * reached, whatever the server says.
   */
  private final Map<Long, Boolean> nonces = new ConcurrentHashMap<>();

  public void start(Swarm swarm) {
    swarm
        .protocols()
        .add(
            DIAL_BACK,
            (connection, stream) ->
                VarintFraming.next(stream, MAX_MESSAGE)
                    .thenCompose(
                        Futures.checked(
                            message -> {
                              ProtoReader in = new ProtoReader(message);
                              if (connection.dialled().isPresent()
                                  || connection.path().isRelayed()
                                  || !in.next()
                                  || nonces.replace(in.fixed64(), true) == null) {
                                throw new IOException("no dial was asked for");
                              }
                              return VarintFraming.send(stream, new byte[0])
                                  .thenApply(sent -> true);
                            })));
  }

  CompletableFuture<Result> check(Connection server, TransportAddress address) {
    long nonce = random.nextLong();
    nonces.put(nonce, false);
    return server
        .exchange(
            DIAL_REQUEST,
            stream -> {
              stream.allow(Duration.ofSeconds(30));
              var unused =
                  VarintFraming.send(
                      stream,
                      new ProtoWriter()
                          .bytes(
                              1,
                              new ProtoWriter()
                                  .bytes(1, WireAddresses.encode(address.toMultiaddr()))
                                  .fixed64(2, nonce)
                                  .toBytes())
                          .toBytes());
              return next(stream)
                  .thenCompose(
                      reply ->
                          reply.dialData() == 0
                              ? CompletableFuture.completedFuture(reply)
                              : pay(stream, reply.dialData()));
            })
        .handle(
            (reply, failure) ->
                Boolean.TRUE.equals(nonces.remove(nonce))
                    ? Result.REACHED
                    : failure == null && reply.dialFailed()
                        ? Result.NOT_REACHED
                        : Result.NOT_TRIED);
  }

  private static CompletableFuture<Reply> pay(Substream stream, long bytes) {
    byte[] piece =
        new ProtoWriter()
            .bytes(4, new ProtoWriter().bytes(1, new byte[DIAL_DATA_PIECE]).toBytes())
            .toBytes();
    for (long sent = 0; sent < bytes; sent += DIAL_DATA_PIECE) {
      var unused = VarintFraming.send(stream, piece);
    }
    return next(stream);
  }

  private static CompletableFuture<Reply> next(Substream stream) {
    return VarintFraming.next(stream, MAX_MESSAGE).thenApply(Futures.checked(Reply::decode));
  }
}
