package dev.gangway.p2p.bitswap;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.Reservation;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeSet;
import java.util.stream.Stream;

/** What one peer wants of us, and what has passed between us. It is safe for many threads. */
public final class Ledger {
  static final int MAX_WANTS = 1024;

  /**
   * A peer keeps this many wants even when all peers together have filled their share of the heap.
   */
  private static final int MIN_WANTS = 16;

  private static final int WANT_BYTES = 250;

  /** The bytes of blocks sent and received, the number of those blocks, and the unmet wants. */
  public record Summary(long bytesSent, long bytesReceived, long exchanges, List<Cid> wantlist) {}

  private final Map<Multihash, Want> queued = new HashMap<>();
  private final NavigableSet<Want> byPriority =
      new TreeSet<>(Comparator.comparingInt(Want::priority).reversed().thenComparing(Want::cid));

  /** Wants for blocks that we lacked, the oldest first. */
  private final Map<Multihash, Want> parked = new LinkedHashMap<>();

  private final Reservation memory = MemoryShare.PEER_WANTS.pool().open(MIN_WANTS * WANT_BYTES);
  private boolean closed;
  private long bytesSent;
  private long bytesReceived;
  private long exchanges;
  private boolean beingServed;

  synchronized void receive(BitswapMessage message) {
    if (message.full()) {
      clear();
    }
    for (Want want : message.wants()) {
      Optional<Want> earlier = remove(want.cid().multihash());
      if (want.type() != Want.Type.CANCEL) {
        add(
            earlier
                .filter(old -> old.type() == Want.Type.BLOCK && want.type() == Want.Type.HAVE)
                .orElse(want));
      }
    }
    bytesReceived += message.blocks().stream().mapToLong(Block::size).sum();
    exchanges += message.blocks().size();
    charge();
  }

  /** Whether the wants of all peers together are past their share of the heap. */
  static boolean isOverdrawn() {
    return MemoryShare.PEER_WANTS.used() > MemoryShare.PEER_WANTS.limit();
  }

  synchronized int size() {
    return queued.size() + parked.size();
  }

  /** Gives up a quarter of the wants. Returns false if there are too few for that. */
  synchronized boolean shed() {
    int keep = Math.max(MIN_WANTS, size() * 3 / 4);
    boolean some = size() > keep;
    while (size() > keep) {
      dropOne();
    }
    charge();
    return some;
  }

  /** Forgets the wants, and takes no more. */
  synchronized void close() {
    closed = true;
    clear();
  }

  /**
   * Returns true if wants are queued and no task is serving them. The caller must then serve them
   * until {@link #isDone} returns true.
   */
  synchronized boolean claim() {
    boolean claimed = !beingServed && !queued.isEmpty();
    beingServed |= claimed;
    return claimed;
  }

  synchronized boolean isDone() {
    beingServed = !queued.isEmpty();
    return !beingServed;
  }

  /**
   * Takes the most urgent want, and parks it. It stays parked unless it is {@link #met}, so that it
   * can be retried if its block arrives later.
   */
  synchronized Optional<Want> next() {
    Optional<Want> next = Optional.ofNullable(byPriority.pollFirst());
    next.ifPresent(
        want -> {
          queued.remove(want.cid().multihash());
          parked.put(
              want.cid().multihash(), new Want(want.cid(), want.type(), want.priority(), false));
        });
    return next;
  }

  synchronized void met(Want want, long bytes) {
    parked.remove(want.cid().multihash());
    bytesSent += bytes;
    exchanges += bytes > 0 ? 1 : 0;
    charge();
  }

  /** Undoes {@link #next}, unless the want has been cancelled meanwhile. */
  synchronized void putBack(Want want) {
    if (parked.remove(want.cid().multihash()) != null) {
      add(want);
    }
  }

  synchronized void retry(Multihash block) {
    Optional.ofNullable(parked.remove(block)).ifPresent(this::add);
  }

  synchronized void retryAll() {
    List.copyOf(parked.keySet()).forEach(this::retry);
  }

  synchronized Summary summary() {
    return new Summary(
        bytesSent,
        bytesReceived,
        exchanges,
        Stream.concat(byPriority.stream(), parked.values().stream()).map(Want::cid).toList());
  }

  private void add(Want want) {
    queued.put(want.cid().multihash(), want);
    byPriority.add(want);
    if (size() > MAX_WANTS || closed) {
      dropOne();
    }
  }

  /**
   * Drops the oldest parked want, whose block we lacked, or if none is parked the least urgent
   * want.
   */
  private void dropOne() {
    remove(
        parked.isEmpty() ? byPriority.last().cid().multihash() : parked.keySet().iterator().next());
  }

  private void charge() {
    memory.force((long) WANT_BYTES * size());
  }

  private void clear() {
    queued.clear();
    byPriority.clear();
    parked.clear();
    memory.close();
  }

  private Optional<Want> remove(Multihash block) {
    Optional<Want> removed = Optional.ofNullable(queued.remove(block));
    removed.ifPresent(byPriority::remove);
    return removed.or(() -> Optional.ofNullable(parked.remove(block)));
  }
}
