package dev.gangway.p2p.relay;

import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.Futures;
import dev.gangway.internal.thread.SteadyTime;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.mux.Muxer;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.ConnectionPath;
import dev.gangway.p2p.swarm.ConnectionPath.Relaying;
import dev.gangway.p2p.swarm.Dialer;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.p2p.transport.Channels;
import dev.gangway.p2p.transport.HandshakeListener;
import io.netty.channel.Channel;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;

/** Makes and takes connections through relays. It is safe for many threads. */
public final class RelayClient implements Dialer.Relays {
  /**
   * How long to wait for a direct connection to follow a relayed one. The peer first tries to dial
   * us, for up to 10 s, and only then to punch a hole.
   */
  private static final Duration UPGRADE_TIMEOUT = Duration.ofSeconds(20);

  private final Swarm swarm;

  public RelayClient(Swarm swarm) {
    this.swarm = swarm;
  }

  /** Takes inbound connections through the relays at which we have {@code reserved}. */
  public void accept(Predicate<Connection> reserved) {
    swarm
        .protocols()
        .add(
            RelayMessage.STOP,
            (relay, stream) ->
                VarintFraming.next(stream, RelayMessage.MAX_SIZE)
                    .thenCompose(
                        Futures.checked(
                            request -> {
                              if (!reserved.test(relay)) {
                                throw new IOException("we have no reservation there");
                              }
                              boolean limited = RelayMessage.isLimitedStop(request);
                              var unused = VarintFraming.send(stream, RelayMessage.acceptStop());
                              return upgrade(
                                  relay,
                                  stream,
                                  Optional.empty(),
                                  limited,
                                  new CompletableFuture<>());
                            })));
  }

  @Override
  public CompletableFuture<?> connect(PeerAddress relay, PeerAddress peer) {
    CompletableFuture<Boolean> attempt = new CompletableFuture<>();
    CompletableFuture<?> circuit =
        swarm
            .dialer()
            .dial(relay, Dialer.Urgency.CONTENT)
            .thenCompose(
                hop ->
                    hop.exchange(
                        RelayMessage.HOP,
                        stream -> {
                          var unused =
                              VarintFraming.send(stream, RelayMessage.connectTo(peer.id()));
                          return VarintFraming.next(stream, RelayMessage.MAX_SIZE)
                              .thenCompose(
                                  Futures.checked(
                                      reply ->
                                          upgrade(
                                              hop,
                                              stream,
                                              Optional.of(peer),
                                              RelayMessage.ofHop(reply).limited(),
                                              attempt)));
                        }));
    Consumer<String> fail =
        why -> attempt.completeExceptionally(new SourceException(Fault.UNREACHABLE, why));
    Clock.Timer timer =
        Clock.SYSTEM.at(
            System.nanoTime() + UPGRADE_TIMEOUT.toNanos(),
            () -> fail.accept("it is behind a NAT, and no direct connection came about"));
    Futures.onEnd(attempt, timer::cancel);
    Futures.onEnd(
        circuit,
        closed -> fail.accept("the connection through its relay was closed"),
        cause -> fail.accept(String.valueOf(cause.getMessage())));
    return attempt;
  }

  /**
   * Returns a future that ends when the relayed connection does. A limited one is closed when
   * {@code wanted} ends.
   */
  private CompletableFuture<Boolean> upgrade(
      Connection relay,
      Substream stream,
      Optional<PeerAddress> dialled,
      boolean limited,
      CompletableFuture<?> wanted) {
    CompletableFuture<Boolean> closed = new CompletableFuture<>();
    ConnectionPath path =
        new ConnectionPath(
            relay.path().address(),
            relay.path().socket(),
            dialled,
            limited ? Relaying.LIMITED : Relaying.UNLIMITED);
    Channel channel =
        StreamChannel.over(
            stream,
            swarm
                .running()
                .upgrader()
                .handler(
                    dialled.map(PeerAddress::id),
                    new HandshakeListener() {
                      @Override
                      public <M extends Muxer> M secured(
                          PeerId peer, String security, Function<Muxer.Listener, M> muxers)
                          throws IOException {
                        return swarm.admit(peer, path, security, muxers);
                      }

                      @Override
                      public void failed(Throwable cause) {
                        // A breach by the far end must not count against the relay.
                        closed.completeExceptionally(new IOException(cause.getMessage(), cause));
                      }
                    }));
    var unused = channel.closeFuture().addListener(done -> closed.complete(true));
    if (limited) {
      Futures.onEnd(wanted, () -> Channels.close(channel));
    }
    // Makes the relay's connection less likely to be trimmed, since the relayed one runs over it.
    relay.tags().bump("relays", 100, SteadyTime.SYSTEM.instant());
    return closed;
  }
}
