package dev.gangway.listener;

import dev.gangway.internal.thread.Clock;
import dev.gangway.net.Subnet;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * The account of one connection: how much heap it holds, and how long it has been idle. Jetty does
 * not report the buffers that it allocates, so the connection is charged the most that it can hold
 * in its current state. It is safe for many threads.
 */
final class ClientConnection {
  private static final int PLAIN_BYTES = 3 << 10;

  /**
   * The charge for TLS: the {@code SSLEngine}, and one record that is half read or half written.
   */
  private static final int TLS_BYTES = 24 << 10;

  /** The charge for HTTP/2: the session, and its two HPACK tables. */
  private static final int HTTP2_BYTES = 12 << 10;

  /**
   * The charge while a handshake or a head arrives: Jetty allocates a buffer for the length that a
   * TLS record or an HTTP/2 frame claims.
   */
  private static final int RECEIVING_BYTES = 20 << 10;

  private static final int REQUEST_BYTES = 8 << 10;

  /** The charge for a connection without TLS while its request waits for a worker. */
  static final int QUEUED_BYTES = PLAIN_BYTES + REQUEST_BYTES;

  /** The charge for a thread that waits for the client: its buffers, and a part of its stack. */
  private static final int THREAD_BYTES = 24 << 10;

  /**
   * Heap bytes for each byte of an HTTP/1.1 head, which is parsed in builders that grow by
   * doubling.
   */
  private static final int HEAD_GROWTH = 3;

  /**
   * Heap bytes for each byte of HTTP/2, whose smallest frames become objects many times as large.
   */
  private static final int FRAME_GROWTH = 16;

  /** HTTP/1.1 reads no further ahead than the longest head and one buffer. */
  private static final int MAX_READ_AHEAD = 72 << 10;

  /**
   * How many responses a client may leave unread before {@link #mayStartRequest} holds it back. A
   * browser may have paused a few downloads, and must still get its pages.
   */
  private static final int UNREAD_RESPONSES = 3;

  /**
   * The bytes that must move before a connection counts as active again, so that a client cannot
   * avoid eviction by trickling.
   */
  private static final int PROGRESS_BYTES = 4 << 10;

  /** Covers what an ordinary request adds to a connection's charge. */
  private static final int MAX_OVERCHARGE = 64 << 10;

  /** The ways to end a connection. Neither may block, nor call back on the same thread. */
  interface Socket {
    /** Closes gracefully, as with HTTP/2's GOAWAY, if the protocol has a way to. */
    void close();

    void abort();
  }

  /**
   * A connection at one moment.
   *
   * @param busy whether it has a request in flight
   * @param stalled whether one of its requests is waiting for the client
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
  private final RequestLane lane;
  private volatile boolean closed;

  // Guarded by this. The lock is never held while the table evicts.
  private long charged;

  /** What the table has been told, which may be more than {@link #charged}: see {@link #report}. */
  private long reported;

  private long activeAt;
  private OptionalLong firstProgressAt = OptionalLong.empty();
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
    this.activeAt = clock.nanoTime();
    this.lane = new RequestLane(this, table::countQueued);
  }

  Optional<Subnet> client() {
    return client;
  }

  /** Returns how long ago, in nanoseconds, a body first moved on it, or 0 if none has. */
  synchronized long nanosSinceFirstProgress() {
    return firstProgressAt.isEmpty() ? 0 : clock.nanoTime() - firstProgressAt.getAsLong();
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
   * Notes bytes that have been written to the socket. {@code all} says that nothing is left to
   * write. HTTP/2 has then answered and freed the frames that it had received, so their charge is
   * dropped.
   */
  synchronized void sent(long bytes, boolean all) {
    progressed(bytes);
    if (all && http2 && received > 0 && !receivingHead) {
      received = 0;
      settle();
    }
  }

  /** Notes that a handler has read bytes of a request's body, so HTTP/1.1 has freed them. */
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
      firstProgressAt = firstProgressAt.isEmpty() ? OptionalLong.of(activeAt) : firstProgressAt;
    }
  }

  /**
   * Notes the start of a request. {@code bytes} is the heap that it holds beyond the usual charge,
   * and the same number must be passed to {@link #requestEnded}.
   */
  void requestBegan(boolean isHttp2, long bytes) {
    synchronized (this) {
      // At the first HTTP/2 request, the bytes so far were the handshake and the preface, which
      // HTTP/2 does not keep, so they are not charged as frames.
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

  /**
   * Charges further bytes that a request holds, such as its body. A negative number releases them.
   */
  void hold(long bytes) {
    synchronized (this) {
      heldByRequests += bytes;
      settle();
    }
    table.enforce();
  }

  /**
   * Counts the requests that have been handed to a worker. A request that is still with the event
   * loop can only be waiting for its client, so it counts as stalled.
   */
  synchronized void countHandedOver(int change) {
    handedOver += change;
  }

  synchronized int requests() {
    return requests;
  }

  RequestLane lane() {
    return lane;
  }

  /**
   * Whether the connection's next request may go to a worker. While the listener is short of memory
   * or threads, a client that has left several responses unread must read them first.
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
   * Closes the connection if an unfinished handshake or request head began before {@code limit}.
   * The first call closes gracefully, and a later one aborts.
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

  synchronized void dropOvercharge() {
    if (!closed) {
      report(charged);
    }
  }

  /**
   * Notes that the socket has closed. Until its requests end, their memory is charged to the table
   * as draining.
   */
  synchronized void closed() {
    if (!closed) {
      closed = true;
      table.charge(-reported);
      reported = 0;
      charged = 0;
      settle();
    }
  }

  /**
   * Counts the start or end of a request as activity, unless a read or write is waiting for the
   * client. Otherwise an occasional cheap request would hide that the connection's other requests
   * have stalled.
   */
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
    report(
        charged < reported && reported - charged <= MAX_OVERCHARGE && table.hasPlentyOfRoom()
            ? reported
            : charged);
  }

  /**
   * Tells the table what this connection holds. While there is plenty of room, a small fall is not
   * told until the next sweep. A busy connection then keeps one charge from request to request, and
   * the event loops do not all write the table's counter.
   */
  private void report(long bytes) {
    if (bytes != reported) {
      table.charge(bytes - reported);
      reported = bytes;
    }
  }
}
