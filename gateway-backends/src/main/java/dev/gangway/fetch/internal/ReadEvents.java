package dev.gangway.fetch.internal;

import dev.gangway.cid.Cid;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;

/**
 * Counts the reads' hits and misses, and tells listeners of fetched blocks. It is safe for many
 * threads.
 */
public final class ReadEvents {
  private final LongAdder hits = new LongAdder();
  private final LongAdder misses = new LongAdder();
  private final List<Consumer<Cid>> listeners = new CopyOnWriteArrayList<>();

  public long hits() {
    return hits.sum();
  }

  public long misses() {
    return misses.sum();
  }

  public void listen(Consumer<Cid> listener) {
    listeners.add(listener);
  }

  void count(boolean hit) {
    (hit ? hits : misses).increment();
  }

  void fetched(Cid cid) {
    listeners.forEach(listener -> listener.accept(cid));
  }
}
