package dev.gangway.p2p.swarm;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.mux.YamuxSession;
import dev.gangway.p2p.transport.tcp.TcpTransport;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/**
 * One attempt to reach a peer. Its addresses are tried a moment apart, and the first to complete
 * the handshake wins.
 */
final class Dial {
  private static final long STAGGER_MILLIS = 250;

  private final Swarm swarm;
  private final PeerAddress peer;
  private final CompletableFuture<Connection> won = new CompletableFuture<>();
  private final BlockingQueue<Optional<Throwable>> endings = new LinkedBlockingQueue<>();

  Dial(Swarm swarm, PeerAddress peer) {
    this.swarm = swarm;
    this.peer = peer;
  }

  /** Every attempt has its own deadlines, so this ends. */
  Connection run(TcpTransport transport, List<InetSocketAddress> addresses)
      throws SourceException, InterruptedException {
    Map<InetSocketAddress, Runnable> attempts = new HashMap<>();
    SourceException failure = new SourceException(Fault.UNREACHABLE, "it has no address");
    Iterator<InetSocketAddress> untried = addresses.iterator();
    for (int running = 0; !won.isDone() && (running > 0 || untried.hasNext()); ) {
      if (untried.hasNext()) {
        InetSocketAddress address = untried.next();
        Optional<String> objection =
            swarm.objectionTo(
                new ConnectionGater.Remote(
                    peer.id(), Optional.ofNullable(address.getAddress()), false));
        if (objection.isPresent()) {
          failure = new SourceException(Fault.FORBIDDEN, objection.get());
          continue;
        }
        attempts.put(address, transport.dial(address, peer.id(), new AddressAttempt(address)));
        running++;
      }
      Optional<Throwable> ending =
          untried.hasNext() ? endings.poll(STAGGER_MILLIS, TimeUnit.MILLISECONDS) : endings.take();
      if (ending != null && ending.isPresent()) {
        running--;
        failure = new SourceException(Fault.UNREACHABLE, describe(ending.get()), ending.get());
      }
    }
    if (!won.isDone()) {
      throw failure;
    }
    attempts.remove(won.join().remote());
    attempts.values().forEach(Runnable::run);
    return won.join();
  }

  private static String describe(Throwable failure) {
    return failure instanceof ConnectException
        ? "no connection could be made"
        : requireNonNullElse(failure.getMessage(), failure.toString());
  }

  private final class AddressAttempt implements TcpTransport.HandshakeListener {
    private final InetSocketAddress address;
    private boolean ended;

    AddressAttempt(InetSocketAddress address) {
      this.address = address;
    }

    @Override
    public YamuxSession secured(
        PeerId id, String security, Function<YamuxSession.Listener, YamuxSession> sessions)
        throws IOException {
      synchronized (won) {
        if (won.isDone()) {
          throw new IOException("another address was faster");
        }
        won.complete(swarm.admit(id, address, Optional.of(peer), security, sessions));
      }
      endings.add(Optional.empty());
      return won.join().session();
    }

    @Override
    public synchronized void failed(Throwable cause) {
      if (!ended) {
        ended = true;
        endings.add(Optional.of(cause));
      }
    }
  }
}
