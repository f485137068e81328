package dev.gangway.listener;

import dev.gangway.internal.thread.Clock;
import dev.gangway.net.Subnet;
import java.util.Optional;

/**
 * One connection's account: what it pins on the heap, and how long it has been idle. Jetty's
 * buffers cannot be counted as they are taken, so each state is charged the most that it can hold.
 * It is safe for many threads.
 */
final class ClientConnection {
  private static final int PLAIN_BYTES = 3 << 10;

  /** The engine, and one record that is half read or half written. */
  private static final int TLS_BYTES = 24 << 10;

  /** The session, and its two tables of headers. */
  private static final int HTTP2_BYTES = 12 << 10;

  /** A buffer that is taken for the length that a TLS record or an HTTP/2 frame claims. */
  private static final int RECEIVING_BYTES = 20 << 10;

  private static final int REQUEST_BYTES = 8 << 10;

  /** What a plain connection pins while its request is waiting for a worker. */
  static final int QUEUED_BYTES = PLAIN_BYTES + REQUEST_BYTES;

  /** A thread's buffers, and a part of its stack. */
  private static final int THREAD_BYTES = 24 << 10;

  /** A head becomes strings, in builders that double as they grow. */
  private static final int HEAD_GROWTH = 3;

  /** The smallest frames become objects of many times their size. */
  private static final int FRAME_GROWTH = 16;

  /** HTTP/1.1 reads no further ahead than the longest head and one buffer. */
  private static final int MAX_READ_AHEAD = 72 << 10;

  /** A browser may have paused a few downloads, and must still get its pages. */
  private static final int UNREAD_RESPONSES = 3;

  /** Fewer bytes are no progress, so that a trickle leaves a connection idle. */
  private static final int PROGRESS_BYTES = 4 << 10;

  /** The ways to end a connection. Neither may block, nor call back on the same thread. */
  interface Socket {
    /** Says goodbye first, if the protocol has a way. */
    void close();

    void abort();
  }

  /**
   * A connection at one moment.
   *
   * @param busy whether it has a request in flight
   * @param stalled whether one of those is waiting for the client
   * @param blocked how many threads are waiting for the client
   */
  record Snapshot(
      ClientConnection connection,
      long activeAt,
      long bytes,
      boolean busy,
      boolean stalled,
      int blocked) {}

  private final ConnectionTable table;
  private final Optional<Subnet> client;
  private final boolean secure;
  private final Socket socket;
  private final Clock clock;
  private final long openedAt;
  private final RequestLane lane;
  private volatile boolean closed;

  // Guarded by this, which is not held while the table evicts.
  private long charged;
  private long activeAt;
  private long moved;
  private long received;
  private boolean http2;
  private boolean receivingHead;
  private long headSince;
  private boolean toldToClose;
  private int requests;
  private long heldByRequests;
  private int handedOver;
  private int blocked;
  private int onThreads;
  private int waitsForClient;

  ClientConnection(
      ConnectionTable table, Optional<Subnet> client, boolean secure, Socket socket, Clock clock) {
    this.table = table;
    this.client = client;
    this.secure = secure;
    this.socket = socket;
    this.clock = clock;
    this.openedAt = clock.nanoTime();
    this.activeAt = openedAt;
    this.lane = new RequestLane(this, table::countQueued);
  }

  Optional<Subnet> client() {
    return client;
  }

  long openedAt() {
    return openedAt;
  }

  boolean isClosed() {
    return closed;
  }

  void opened() {
    synchronized (this) {
      settle();
    }
    table.enforce();
  }

  /** Bytes have been read from the socket. */
  void received(int bytes) {
    synchronized (this) {
      if (requests == 0 && !receivingHead) {
        receivingHead = true;
        headSince = clock.nanoTime();
        received = http2 ? received : 0;
      }
      received += bytes;
      settle();
    }
    table.enforce();
  }

  /**
   * Bytes have been written to the socket. Once HTTP/2 has written {@code all} that it had, the
   * frames that came before have been answered and are gone.
   */
  synchronized void sent(long bytes, boolean all) {
    progressed(bytes);
    if (all && http2 && received > 0 && !receivingHead) {
      received = 0;
      settle();
    }
  }

  /** Bytes of a request's body have been taken by its handler, so HTTP/1.1 no longer holds them. */
  synchronized void consumed(long bytes) {
    progressed(bytes);
    if (!http2) {
      received = Math.max(0, received - bytes);
      settle();
    }
  }

  /** Bytes of a body have moved, in either direction. */
  synchronized void progressed(long bytes) {
    moved += bytes;
    if (moved >= PROGRESS_BYTES) {
      moved = 0;
      activeAt = clock.nanoTime();
    }
  }

  /**
   * {@code bytes} is what the request pins beyond the usual, and goes to {@link #requestEnded} too.
   */
  void requestBegan(boolean isHttp2, long bytes) {
    synchronized (this) {
      // The handshake and the preface are not frames that HTTP/2 holds.
      received = isHttp2 && !http2 ? 0 : received;
      http2 = isHttp2;
      receivingHead = false;
      requests++;
      heldByRequests += bytes;
      noteRequest();
      settle();
    }
    table.enforce();
  }

  synchronized void requestEnded(long bytes) {
    requests--;
    heldByRequests -= bytes;
    noteRequest();
    settle();
  }

  /** Adds to the bytes that requests hold, such as a body, or takes from them. */
  void hold(long bytes) {
    synchronized (this) {
      heldByRequests += bytes;
      settle();
    }
    table.enforce();
  }

  /**
   * Counts the requests that have left the event loop. Any other can only be waiting for its
   * client.
   */
  synchronized void countHandedOver(int change) {
    handedOver += change;
  }

  RequestLane lane() {
    return lane;
  }

  /**
   * While the listener is short of room, a client that leaves responses unread gets no further
   * ones.
   */
  synchronized boolean mayStartRequest() {
    return closed || waitsForClient < UNREAD_RESPONSES || !table.isPressed();
  }

  /** Counts the requests that have a thread. */
  synchronized void countOnThreads(int change) {
    onThreads += change;
    settle();
  }

  /** Counts the reads and writes that are waiting for the client. */
  void countWaits(int change) {
    synchronized (this) {
      waitsForClient += change;
      settle();
    }
    table.enforce();
    if (change < 0) {
      lane.advance();
    }
  }

  synchronized Snapshot snapshot() {
    return new Snapshot(
        this,
        activeAt,
        charged,
        requests > 0,
        waitsForClient > 0 || requests > handedOver,
        blocked);
  }

  /**
   * Closes it if its handshake or its head began before {@code limit}, and the next time by force.
   */
  synchronized void closeIfHeadBeganBefore(long limit) {
    if (receivingHead && headSince - limit <= 0) {
      if (toldToClose) {
        socket.abort();
      } else {
        socket.close();
      }
      toldToClose = true;
    }
  }

  void abort() {
    socket.abort();
  }

  /** The socket is gone. Its requests count as draining until they have noticed. */
  synchronized void closed() {
    if (!closed) {
      closed = true;
      table.charge(-charged);
      charged = 0;
      settle();
    }
  }

  /** A cheap request now and then must not hide that others of the same connection have stalled. */
  private void noteRequest() {
    if (waitsForClient <= 0) {
      activeAt = clock.nanoTime();
    }
  }

  private void settle() {
    long ofRequests = (long) REQUEST_BYTES * requests + heldByRequests;
    long before = charged;
    int blockedNow = closed ? 0 : Math.max(0, Math.min(onThreads, waitsForClient));
    table.countBlocked(blockedNow - blocked);
    blocked = blockedNow;
    if (closed) {
      charged = ofRequests;
      table.drain(charged - before);
      return;
    }
    charged =
        (secure ? TLS_BYTES : PLAIN_BYTES)
            + (receivingHead ? RECEIVING_BYTES : 0)
            + (http2
                ? HTTP2_BYTES + FRAME_GROWTH * received
                : HEAD_GROWTH * Math.min(received, MAX_READ_AHEAD))
            + ofRequests
            + (long) THREAD_BYTES * blocked;
    table.charge(charged - before);
  }
}
