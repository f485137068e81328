package dev.gangway.p2p.swarm;

import dev.gangway.net.PrivateAddresses;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.YamuxSession;
import dev.gangway.p2p.transport.Multistream;
import dev.gangway.peers.Peer;
import dev.gangway.web.Trust;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;

/** A secure connection to a peer. It is safe for many threads. */
public final class Connection {
  private final PeerId id;
  private final Peer peer;
  private final InetSocketAddress remote;
  private final Optional<PeerAddress> dialled;
  private final String security;
  private final YamuxSession session;
  private final Instant opened = Instant.now();
  private final ConnectionTags tags = new ConnectionTags();
  private final CompletableFuture<Connection> closed = new CompletableFuture<>();
  private final AtomicInteger streams = new AtomicInteger();
  private volatile boolean awaited;
  private volatile String agent = "";

  Connection(
      PeerId id,
      Peer peer,
      InetSocketAddress remote,
      Optional<PeerAddress> dialled,
      String security,
      Function<Connection, YamuxSession> sessions) {
    this.id = id;
    this.peer = peer;
    this.remote = remote;
    this.dialled = dialled;
    this.security = security;
    this.session = sessions.apply(this);
  }

  public PeerId id() {
    return id;
  }

  public Peer peer() {
    return peer;
  }

  public InetSocketAddress remote() {
    return remote;
  }

  /** Returns what we dialled, unless the peer came to us. */
  public Optional<PeerAddress> dialled() {
    return dialled;
  }

  public String security() {
    return security;
  }

  /** Returns what the peer says that it runs. */
  public String agent() {
    return agent;
  }

  public ConnectionTags tags() {
    return tags;
  }

  /**
   * Says whether we are waiting for answers from the peer. That makes it valuable, and lets it open
   * more streams.
   */
  public void setAwaited(boolean waiting) {
    awaited = waiting;
    tags.set("awaited", waiting ? 200 : 0);
  }

  boolean isAwaited() {
    return awaited;
  }

  /** Counts the inbound streams that are being served. */
  AtomicInteger streams() {
    return streams;
  }

  /** Returns how far the addresses that this peer tells us of are trusted. */
  public Trust trust() {
    return !remote.isUnresolved() && PrivateAddresses.contains(remote.getAddress())
        ? Trust.NEIGHBOUR
        : Trust.STRANGER;
  }

  /**
   * Opens a stream, which the caller closes. Throws {@link Multistream.Refused} if the peer lacks
   * the protocol.
   */
  public Substream open(String protocol) throws IOException {
    Substream stream = session.open();
    try {
      Multistream.select(stream, true, List.of(protocol));
      return stream;
    } catch (IOException e) {
      stream.reset();
      throw e;
    }
  }

  public boolean isOpen() {
    return !closed.isDone();
  }

  /** Runs an action, which must not block, once the connection is closed. */
  public void onClose(Runnable action) {
    var unused = closed.thenRun(action);
  }

  public void close() {
    session.close();
    closed.complete(this);
  }

  /** Scores a breach of a protocol, and hangs up. */
  public void penalise(Throwable breach) {
    peer.misbehaved(0, 40, String.valueOf(breach.getMessage()));
    close();
  }

  void identifiedAs(String name) {
    agent = name;
  }

  Duration age() {
    return Duration.between(opened, Instant.now());
  }

  ConnectionGater.Remote remoteEnd() {
    return new ConnectionGater.Remote(
        id, Optional.ofNullable(remote.getAddress()), dialled.isEmpty());
  }

  YamuxSession session() {
    return session;
  }
}
