package dev.gangway.admin;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.LongSupplier;

/**
 * Finds the content roots that have lately been asked for most. It counts a bounded number of
 * roots, and drops the quieter half when it has no room. It is safe for many threads, and counting
 * never waits.
 */
public final class BusiestRoots {
  private static final int MAX_ROOTS = 1000;

  /** Any name or hashed CID is shorter. An identity CID may be as long as a URL. */
  private static final int MAX_ROOT_LENGTH = 260;

  private static final double HALF_LIFE_SECONDS = 300;

  /** Sending this much counts like one more request, so that a few large downloads rank too. */
  private static final double BYTES_PER_REQUEST = 1 << 20;

  /** A root's counts since it was last admitted. */
  record Root(String path, long requests, long bytes) {}

  private static final class Counts {
    final LongAdder requests = new LongAdder();
    final LongAdder bytes = new LongAdder();

    // Guarded by the ranking lock.
    double score;
    double scored;
  }

  private final Map<String, Counts> roots = new ConcurrentHashMap<>();
  private final Lock ranking = new ReentrantLock();
  private final LongSupplier nanoTime;
  private long rankedAt;

  public BusiestRoots(LongSupplier nanoTime) {
    this.nanoTime = nanoTime;
    this.rankedAt = nanoTime.getAsLong();
  }

  void count(String root, long bytes) {
    Counts counts = roots.get(root);
    if (counts == null && root.length() <= MAX_ROOT_LENGTH && makeRoom()) {
      counts = roots.computeIfAbsent(root, unused -> new Counts());
    }
    if (counts != null) {
      counts.requests.increment();
      counts.bytes.add(bytes);
    }
  }

  /** Returns the busiest first. */
  List<Root> top(int limit) {
    ranking.lock();
    try {
      return ranked().stream()
          .limit(limit)
          .map(
              root ->
                  new Root(
                      root.getKey(), root.getValue().requests.sum(), root.getValue().bytes.sum()))
          .toList();
    } finally {
      ranking.unlock();
    }
  }

  /** Returns false if there is no room, and another thread is making some. */
  private boolean makeRoom() {
    if (roots.size() >= MAX_ROOTS && ranking.tryLock()) {
      try {
        ranked().stream().skip(MAX_ROOTS / 2).forEach(quiet -> roots.remove(quiet.getKey()));
      } finally {
        ranking.unlock();
      }
    }
    return roots.size() < MAX_ROOTS;
  }

  /**
   * Lets each score fade, adds what has been counted since the last call, and sorts by the result.
   */
  private List<Map.Entry<String, Counts>> ranked() {
    long now = nanoTime.getAsLong();
    double kept = Math.pow(0.5, (now - rankedAt) / 1e9 / HALF_LIFE_SECONDS);
    rankedAt = now;
    List<Map.Entry<String, Counts>> all = new ArrayList<>(roots.entrySet());
    for (Map.Entry<String, Counts> root : all) {
      Counts counts = root.getValue();
      double total = counts.requests.sum() + counts.bytes.sum() / BYTES_PER_REQUEST;
      counts.score = counts.score * kept + total - counts.scored;
      counts.scored = total;
    }
    all.sort(Comparator.comparingDouble(root -> -root.getValue().score));
    return all;
  }
}
