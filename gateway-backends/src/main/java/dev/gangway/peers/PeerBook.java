package dev.gangway.peers;

import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiConsumer;

/** Every peer that is known, and the bans. It is safe for many threads. */
public final class PeerBook {
  public static final int DEFAULT_MAX_DONT_HAVES = 100;

  private static final int MAX_PEERS = 10_000;
  private static final Duration FORGOTTEN_AFTER = Duration.ofDays(30);

  private final InstantSource clock;
  private volatile int maxDontHaves;
  private final Map<String, Peer> peers = new ConcurrentHashMap<>();
  private final AtomicBoolean changed = new AtomicBoolean();
  private final LongAdder bytesUp = new LongAdder();
  private final LongAdder bytesDown = new LongAdder();
  private final Bans bans;
  private volatile BiConsumer<Peer, Duration> latencyWatcher = (peer, latency) -> {};

  public PeerBook() {
    this(InstantSource.system(), DEFAULT_MAX_DONT_HAVES);
  }

  /** A peer that is not reserved is dropped after {@code maxDontHaves} don't-haves in a row. */
  public PeerBook(InstantSource clock, int maxDontHaves) {
    this.clock = clock;
    this.maxDontHaves = maxDontHaves;
    this.bans = new Bans(clock, () -> changed.set(true));
  }

  /** Returns the record of a peer that we have learned of, and starts one if need be. */
  public Peer peer(String id) {
    if (peers.size() >= MAX_PEERS && !peers.containsKey(id)) {
      forgetOldest();
    }
    Peer peer = peers.computeIfAbsent(id, unknown -> new Peer(PeerStats.fresh(id, now()), this));
    peer.recommended();
    return peer;
  }

  /** As {@link #peer}, for one that the operator named. */
  public Peer reserve(String id) {
    Peer peer = peer(id);
    peer.setReserved(true);
    return peer;
  }

  public Optional<Peer> find(String id) {
    return Optional.ofNullable(peers.get(id));
  }

  /** Returns false if the peer was not known. */
  public boolean forget(String id) {
    changed();
    return peers.remove(id) != null;
  }

  /** Returns the peers by ID, having forgotten those that are dropped or unseen for a month. */
  public List<Peer> all() {
    Instant cutOff = now().minus(FORGOTTEN_AFTER);
    peers
        .values()
        .removeIf(
            peer ->
                peer.isDropped()
                    || (!peer.isReserved() && peer.stats().lastSeen().isBefore(cutOff)));
    return peers.values().stream().sorted(Comparator.comparing(Peer::id)).toList();
  }

  /** Has {@code watcher}, which must not block, told how long each answer of a peer has taken. */
  public void watchLatency(BiConsumer<Peer, Duration> watcher) {
    latencyWatcher = watcher;
  }

  public void setMaxDontHaves(int limit) {
    maxDontHaves = limit;
  }

  public Bans bans() {
    return bans;
  }

  /** Returns the bytes sent to all peers since this book was made. */
  public long bytesUp() {
    return bytesUp.sum();
  }

  public long bytesDown() {
    return bytesDown.sum();
  }

  void answered(Peer peer, Duration latency) {
    latencyWatcher.accept(peer, latency);
  }

  void restore(PeerStats known) {
    peers.putIfAbsent(known.id(), new Peer(known, this));
  }

  /** Returns whether anything has changed since the last call. */
  boolean takeChanged() {
    return changed.getAndSet(false);
  }

  void changed() {
    changed.set(true);
  }

  void sent(long bytes) {
    bytesUp.add(bytes);
  }

  void received(long bytes) {
    bytesDown.add(bytes);
  }

  Instant now() {
    return clock.instant();
  }

  int maxDontHaves() {
    return maxDontHaves;
  }

  /**
   * Forgets the tenth of the peers that were seen longest ago, sparing reserved ones. Removing many
   * at once keeps this sort rare.
   */
  private synchronized void forgetOldest() {
    peers.values().stream()
        .filter(peer -> !peer.isReserved())
        .map(Peer::stats)
        .sorted(Comparator.comparing(PeerStats::lastSeen))
        .limit(Math.max(0, peers.size() - MAX_PEERS * 9L / 10))
        .forEach(oldest -> peers.remove(oldest.id()));
  }
}
