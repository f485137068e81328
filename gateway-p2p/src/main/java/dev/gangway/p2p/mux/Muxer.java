package dev.gangway.p2p.mux;

import io.netty.channel.EventLoop;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** The streams of one connection. It is safe for many threads. */
public interface Muxer {
  int MAX_INBOUND = 128;

  /** Receives a connection's events, on its event loop, and so must not block. */
  interface Listener {
    /** Returns false to refuse the stream. */
    boolean opened(Substream stream);

    void sent(int bytes);

    void received(int bytes);

    void closed(Optional<Throwable> cause);

    /** Called when a stream is refused because the peer has {@link #MAX_INBOUND} open already. */
    default void refused() {}

    /** Is told that the connection will time out unless something is sent. */
    default void quiet() {}

    /** Returns the account that the connection's streams are charged to. */
    PeerMemory.Account memory();
  }

  /** Opens a stream, which the caller must close. */
  CompletableFuture<Substream> open();

  EventLoop eventLoop();

  void close();
}
