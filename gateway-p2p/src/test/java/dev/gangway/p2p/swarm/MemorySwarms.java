package dev.gangway.p2p.swarm;

import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.mux.MemoryMuxer;
import dev.gangway.p2p.transport.TransportOptions;
import dev.gangway.web.Trust;
import io.netty.channel.DefaultEventLoop;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Optional;
import java.util.concurrent.TimeUnit;

/** Makes swarms that are joined by {@link MemoryMuxer}s, and closes them all. */
public final class MemorySwarms implements AutoCloseable {
  /** Both ends of a connection. */
  public record Link(Connection out, Connection in, MemoryMuxer muxer) {}

  private final LoopbackSwarms swarms = new LoopbackSwarms();
  private final EventLoop loop = new DefaultEventLoop();

  public Swarm start() throws IOException {
    return start(SwarmLimits.DEFAULTS);
  }

  public Swarm start(SwarmLimits limits) throws IOException {
    return swarms.start(Identity.generate(), "tcp/0", limits, TransportOptions.SECURITIES);
  }

  public Link connect(Swarm from, Swarm to) throws Exception {
    return connect(from, from.self().id(), to, "127.0.0.1");
  }

  /** {@code to} takes the connection for one from the peer {@code id} at {@code address}. */
  public Link connect(Swarm from, PeerId id, Swarm to, String address) throws Exception {
    TransportAddress listener = to.listening().get(0);
    PeerAddress dialled = LoopbackSwarms.at(to, Trust.NAMED);
    Link link =
        loop.submit(
                () -> {
                  MemoryMuxer in =
                      to.admit(
                          id,
                          path(listener, address, Optional.empty()),
                          "none",
                          events -> new MemoryMuxer(loop, events));
                  MemoryMuxer out =
                      from.admit(
                          dialled.id(),
                          path(listener, "127.0.0.1", Optional.of(dialled)),
                          "none",
                          events -> new MemoryMuxer(loop, events));
                  out.join(in);
                  return new Link(
                      from.find(dialled.id()).orElseThrow(), to.find(id).orElseThrow(), out);
                })
            .get();
    settle();
    return link;
  }

  /** Waits until the event loop has nothing left to do. */
  public void settle() throws Exception {
    boolean busy = true;
    while (busy) {
      busy = loop.submit(() -> ((DefaultEventLoop) loop).pendingTasks() > 0).get();
    }
  }

  @Override
  public void close() {
    swarms.close();
    loop.shutdownGracefully(0, 1, TimeUnit.SECONDS).awaitUninterruptibly();
  }

  private static ConnectionPath path(
      TransportAddress listener, String address, Optional<PeerAddress> dialled) {
    return new ConnectionPath(
        listener, new InetSocketAddress(address, 4001), dialled, ConnectionPath.Relaying.NONE);
  }
}
