package dev.gangway.listener;

import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.thread.Clock;
import dev.gangway.net.Subnet;
import java.net.InetAddress;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BooleanSupplier;

/**
 * The open connections of one listener, kept within its {@link ConnectionLimits}. At a limit, a new
 * connection is admitted and an older one is evicted. The new one is refused only if its client is
 * at its own limit, and all of that client's connections are busy. It is safe for many threads.
 */
public final class ConnectionTable {
  /**
   * While the listener is at its limit of requests in flight, a connection that has stalled for
   * this long may be evicted.
   */
  private static final long STALLED_NANOS = Duration.ofSeconds(5).toNanos();

  /**
   * While too many threads are waiting for clients, a connection that has blocked a thread for this
   * long with no progress may be evicted.
   */
  private static final long BLOCKED_NANOS = Duration.ofSeconds(1).toNanos();

  /**
   * One thread may wait for a client for each so many bytes of the memory limit. Such a thread
   * costs a stack and a buffer, both off the heap.
   */
  private static final int BYTES_PER_BLOCKED_THREAD = 128 << 10;

  /** How long {@link #isPressed} stays true after an eviction for memory. */
  private static final long PRESSED_NANOS = Duration.ofSeconds(5).toNanos();

  /**
   * How long a computed eviction order is reused. A flood causes thousands of evictions a second,
   * and sorting for each would cost too much.
   */
  private static final long ORDER_HOLDS_NANOS = Duration.ofMillis(50).toNanos();

  private static final int EVICTED_FOR_EACH_SORTING = 16;

  private volatile ConnectionLimits limits;
  private final Clock clock;
  private final AtomicLong bytes = new AtomicLong();
  private final AtomicLong draining = new AtomicLong();
  private final AtomicLong queued = new AtomicLong();
  private final AtomicInteger blocked = new AtomicInteger();
  private volatile long pressedUntil;
  private volatile long acceptAt;
  private final LongAdder evictions = new LongAdder();
  private volatile BooleanSupplier crowded = () -> false;

  // Guarded by this.
  private final Set<ClientConnection> open = new HashSet<>();
  private final Map<Subnet, Set<ClientConnection>> byClient = new HashMap<>();
  private final Deque<ClientConnection.Snapshot> nextToGo = new ArrayDeque<>();
  private long sortedAt;

  ConnectionTable(ConnectionLimits limits, Clock clock) {
    this.limits = limits;
    this.clock = clock;
    this.pressedUntil = clock.nanoTime();
    this.acceptAt = clock.nanoTime();
    MemoryShare.CONNECTIONS.track(this, ConnectionTable.class, ConnectionTable::bytes);
  }

  public synchronized int size() {
    return open.size();
  }

  /** Returns how many requests are under way on the open connections. */
  public synchronized int requests() {
    return open.stream().mapToInt(ClientConnection::requests).sum();
  }

  /** Returns how many connections have been closed at a limit. */
  public long evictions() {
    return evictions.sum();
  }

  /**
   * Makes the sweep evict stalled connections whenever {@code shortOfPlaces} says that there is no
   * room for more requests.
   */
  public void evictStalledWhile(BooleanSupplier shortOfPlaces) {
    crowded = shortOfPlaces;
  }

  void setLimits(ConnectionLimits next) {
    limits = next;
  }

  ConnectionLimits limits() {
    return limits;
  }

  long bytes() {
    return bytes.get();
  }

  /**
   * Whether accepting should pause, because a new connection would only displace one that has not
   * been served yet. That is so if connections are being evicted too young, or if a quarter of the
   * memory limit is held by the requests of closed connections, or by requests that are waiting for
   * a worker.
   */
  boolean isBehind() {
    return clock.nanoTime() - acceptAt < 0
        || draining.get() > limits.memory() / 4
        || queued.get() * ClientConnection.QUEUED_BYTES > limits.memory() / 4;
  }

  /** Whether memory or threads have lately run short. */
  public boolean isPressed() {
    return clock.nanoTime() - pressedUntil < 0 || blocked.get() > maxBlocked() / 2;
  }

  /** Counts the threads that are waiting for clients. */
  void countBlocked(int change) {
    if (change != 0) {
      blocked.addAndGet(change);
    }
  }

  /** Counts the connections that have a request in the workers' queue. */
  void countQueued(int change) {
    queued.addAndGet(change);
  }

  ClientConnection newAccount(InetAddress address, boolean secure, ClientConnection.Socket socket) {
    return new ClientConnection(this, limits.clientAt(address), secure, socket, clock);
  }

  /** Admits a new connection, or closes it if its client is at its limit and has none to evict. */
  synchronized void admit(ClientConnection newcomer) {
    Optional<Subnet> client = newcomer.client();
    if (client.isPresent() && !makeRoomAmong(byClient.getOrDefault(client.get(), Set.of()))) {
      evict(newcomer);
      return;
    }
    shrinkTo(limits.total() - 1);
    open.add(newcomer);
    client.ifPresent(key -> byClient.computeIfAbsent(key, unused -> new HashSet<>()).add(newcomer));
    newcomer.opened();
  }

  synchronized void remove(ClientConnection connection) {
    connection.closed();
    if (open.remove(connection)) {
      connection
          .client()
          .ifPresent(
              key ->
                  byClient.computeIfPresent(
                      key, (unused, own) -> own.remove(connection) && own.isEmpty() ? null : own));
    }
  }

  synchronized void shrinkTo(int connections) {
    while (open.size() > Math.max(0, connections)) {
      evictNext();
    }
  }

  boolean hasPlentyOfRoom() {
    return bytes.get() < limits.memory() / 4;
  }

  void charge(long change) {
    bytes.addAndGet(change);
  }

  void drain(long change) {
    draining.addAndGet(change);
  }

  /** Evicts until the memory is within its limit. The caller must hold no connection's lock. */
  void enforce() {
    if (bytes.get() > limits.memory()) {
      pressedUntil = clock.nanoTime() + PRESSED_NANOS;
      synchronized (this) {
        while (bytes.get() > limits.memory() && !open.isEmpty()) {
          evictNext();
        }
      }
    }
  }

  /**
   * Closes connections whose handshake or head is overdue, and evicts stalled ones if threads or
   * request slots are short. Call it a few times a second.
   */
  void sweep() {
    long now = clock.nanoTime();
    List<ClientConnection> all;
    synchronized (this) {
      all = List.copyOf(open);
      nextToGo.clear();
    }
    all.forEach(each -> each.closeIfHeadBeganBefore(now - limits.headTimeout().toNanos()));
    all.forEach(ClientConnection::dropOvercharge);
    all.forEach(each -> each.lane().advance());
    if (blocked.get() > maxBlocked()) {
      for (ClientConnection.Snapshot each :
          all.stream()
              .map(ClientConnection::snapshot)
              .filter(each -> each.blocked() > 0 && now - each.activeAt() >= BLOCKED_NANOS)
              .sorted(Comparator.comparingLong(each -> each.activeAt() - now))
              .toList()) {
        if (blocked.get() > maxBlocked()) {
          evict(each.connection());
        }
      }
    }
    if (crowded.getAsBoolean()) {
      all.stream()
          .map(ClientConnection::snapshot)
          .filter(each -> each.stalled() && now - each.activeAt() >= STALLED_NANOS)
          .sorted(Comparator.comparingLong(each -> each.activeAt() - now))
          .limit(1 + all.size() / EVICTED_FOR_EACH_SORTING)
          .forEach(each -> evict(each.connection()));
    }
  }

  private long maxBlocked() {
    return limits.memory() / BYTES_PER_BLOCKED_THREAD;
  }

  /**
   * Makes room for one more connection of a client, by evicting its longest idle one if it is at
   * its limit. A connection that is making progress is never evicted for this, so the result is
   * false if the client has only such ones.
   */
  private boolean makeRoomAmong(Set<ClientConnection> own) {
    if (own.size() < limits.perClient()) {
      return true;
    }
    long now = clock.nanoTime();
    Optional<ClientConnection.Snapshot> longestIdle =
        own.stream()
            .map(ClientConnection::snapshot)
            .filter(
                each -> !each.busy() || (each.stalled() && now - each.activeAt() >= STALLED_NANOS))
            .min(Comparator.comparingLong(each -> each.activeAt() - now));
    longestIdle.ifPresent(each -> evict(each.connection()));
    return longestIdle.isPresent();
  }

  private void evictNext() {
    long now = clock.nanoTime();
    if (now - sortedAt > ORDER_HOLDS_NANOS) {
      nextToGo.clear();
    }
    while (!nextToGo.isEmpty() && !isUnchanged(nextToGo.element())) {
      nextToGo.remove();
    }
    if (nextToGo.isEmpty()) {
      sortedAt = now;
      EvictionOrder.sort(
              open.stream().map(ClientConnection::snapshot).toList(),
              this::connectionsOfItsClient,
              now)
          .stream()
          .limit(1 + open.size() / EVICTED_FOR_EACH_SORTING)
          .forEach(nextToGo::add);
    }
    ClientConnection.Snapshot victim = nextToGo.remove();
    acceptAt =
        now + EvictionOrder.graceLeft(victim, connectionsOfItsClient(victim.connection()), now);
    evict(victim.connection());
  }

  private boolean isUnchanged(ClientConnection.Snapshot earlier) {
    return open.contains(earlier.connection())
        && earlier.connection().snapshot().activeAt() == earlier.activeAt();
  }

  private int connectionsOfItsClient(ClientConnection connection) {
    return connection.client().map(byClient::get).map(Set::size).orElse(1);
  }

  private void evict(ClientConnection connection) {
    evictions.increment();
    remove(connection);
    connection.abort();
  }
}
