package dev.gangway.publish;

import dev.gangway.cid.Multihash;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.thread.Futures;
import dev.gangway.publish.AnnounceQueue.Stage;
import dev.gangway.store.Holder;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * Announces content in one DHT: new roots first, and then other new blocks. Meanwhile a sweep goes
 * round the key space once in each cycle, and announces every key again. Keys are sent region by
 * region, so that neighbouring keys share their look-ups. One thread calls {@link #run}, and any
 * may ask for the status.
 */
public final class Announcer implements Closeable {
  /** As in Kubo. Servers keep a record for 48 hours. */
  public static final Duration CYCLE = Duration.ofHours(22);

  private static final Duration IDLE = Duration.ofSeconds(1);
  private static final int BATCH = 500;

  /** How far the sweep may fall behind while new keys are announced. */
  private static final Duration SWEEP_YIELDS = Duration.ofMinutes(10);

  /**
   * How many regions each part of the key space announces in one run, before it waits for the other
   * parts.
   */
  private static final int REGIONS_PER_RUN = 4;

  /**
   * The key space is split by this many leading bits into parts, whose new keys are announced in
   * parallel.
   */
  private static final int PART_BITS = 2;

  /**
   * The progress of announcing.
   *
   * @param pending the keys that are new, or whose last announcement failed
   * @param sweep how much of the key space the current cycle has covered, from 0 to 1
   */
  public record Status(long keys, long pending, double sweep, Optional<String> failure) {}

  private final Path file;
  private final Announceable content;
  private final ProviderNetwork network;
  private final InstantSource clock;
  private final Executor threads;
  private final Backoff afterFailure = new Backoff();
  private final Backoff nextPass = new Backoff();

  /**
   * For each stage, the ranges of the key space that the current pass has yet to cover. Each
   * range's last position maps to its first.
   */
  private final Map<Stage, Map<Long, Long>> pass = new EnumMap<>(Stage.class);

  private @Nullable AnnounceQueue queue;
  private Optional<List<Holder>> queued = Optional.empty();
  private boolean closed;

  private volatile Optional<Status> status = Optional.empty();

  /**
   * {@code file} holds the queue. It is created only once there is content and the DHT has a
   * server.
   */
  public Announcer(
      Path file,
      Announceable content,
      ProviderNetwork network,
      InstantSource clock,
      Executor threads) {
    this.file = file;
    this.content = content;
    this.network = network;
    this.clock = clock;
    this.threads = threads;
  }

  /** Returns nothing until announcing has begun. */
  public Optional<Status> status() {
    return status;
  }

  /** Announces a region or a few, if that is due. Returns how long to wait before the next call. */
  public synchronized Duration run() {
    if (closed || !afterFailure.isDue(clock.instant())) {
      return IDLE;
    }
    try {
      Optional<AnnounceQueue> open = update();
      if (open.isEmpty()) {
        return IDLE;
      }
      boolean busy = announceNew(open.get());
      busy |= sweep(open.get(), busy ? SWEEP_YIELDS : Duration.ZERO);
      afterFailure.succeeded(Instant.MIN);
      report(
          open.get(),
          nextPass.failures() > 1
              ? Optional.of("too few servers take our records")
              : Optional.empty());
      return busy ? Duration.ZERO : IDLE;
    } catch (IOException | GatewayException e) {
      afterFailure.failed(clock.instant());
      Status last = status.orElse(new Status(0, 0, 0, Optional.empty()));
      status =
          Optional.of(
              new Status(
                  last.keys(),
                  last.pending(),
                  last.sweep(),
                  Optional.of(String.valueOf(e.getMessage()))));
      return IDLE;
    }
  }

  /**
   * Waits for any call of {@link #run} to end, so the caller should interrupt that thread first.
   */
  @Override
  public synchronized void close() throws IOException {
    closed = true;
    if (queue != null) {
      queue.close();
    }
  }

  /** Returns the queue, unless there is nothing to announce or nobody to tell. */
  private Optional<AnnounceQueue> update() throws IOException {
    List<Holder> imports = content.holders();
    if (queue == null && (imports.isEmpty() || !network.join())) {
      return Optional.empty();
    }
    queue = queue != null ? queue : AnnounceQueue.open(file);
    if (!queued.equals(Optional.of(imports))) {
      if (queue.update(imports, content.store())) {
        pass.clear();
        nextPass.succeeded(Instant.MIN);
      }

      report(queue, Optional.empty());
    }
    queued = Optional.of(imports);
    return Optional.of(queue);
  }

  /**
   * Continues the pass over the pending keys, and returns whether there was work to do. Keys that
   * are still pending after a pass wait for the next, which starts after a back-off.
   */
  private boolean announceNew(AnnounceQueue queue) throws IOException {
    if (queue.pending() == 0) {
      pass.clear();
      nextPass.succeeded(Instant.MIN);
      return false;
    }
    if (!nextPass.isDue(clock.instant())) {
      return false;
    }
    for (Stage stage : List.of(Stage.ROOTS, Stage.BLOCKS)) {
      Map<Long, Long> parts = pass.computeIfAbsent(stage, unused -> wholeKeySpace());
      if (!parts.isEmpty()) {
        List<CompletableFuture<?>> steps = new ArrayList<>();
        for (Map.Entry<Long, Long> part : Map.copyOf(parts).entrySet()) {
          long last = part.getKey();
          steps.add(
              CompletableFuture.completedFuture(part.getValue())
                  .thenApplyAsync(
                      Futures.checked(first -> announceRegions(queue, stage, first, last)), threads)
                  .thenAccept(
                      reached ->
                          parts.compute(
                              last, (end, first) -> reached == last ? null : reached + 1)));
        }
        Futures.await(
            CompletableFuture.allOf(steps.toArray(CompletableFuture[]::new)), "the announcement");
        return true;
      }
    }
    pass.clear();
    nextPass.failed(clock.instant());
    return false;
  }

  /**
   * Announces the next region again, if the sweep has come to it. After a long stop it catches up,
   * by one round at most.
   */
  private boolean sweep(AnnounceQueue queue, Duration delay) throws IOException {
    Instant now = clock.instant();
    Optional<AnnounceQueue.Cursor> saved = queue.cursor();
    AnnounceQueue.Cursor cursor = saved.orElse(new AnnounceQueue.Cursor(now, 0));
    Duration overRound =
        Duration.between(timeAt(cursor.began(), cursor.position()), now).minus(CYCLE);
    Instant began = overRound.isNegative() ? cursor.began() : cursor.began().plus(overRound);
    began = began.isAfter(now.plus(CYCLE)) ? now : began; // The clock has been set back.
    Optional<Long> next =
        queue.keys(Stage.SWEEP, cursor.position(), Long.MAX_VALUE, 1).stream()
            .findFirst()
            .map(ProviderNetwork::positionOf);
    if (now.isBefore(timeAt(began, next.orElse(Long.MAX_VALUE)).plus(delay))) {
      if (saved.isEmpty() || !began.equals(cursor.began())) {
        queue.save(new AnnounceQueue.Cursor(began, cursor.position()));
      }
      return false;
    }
    long reached = announceRegion(queue, Stage.SWEEP, cursor.position(), Long.MAX_VALUE);
    queue.save(
        reached == Long.MAX_VALUE
            ? new AnnounceQueue.Cursor(began.plus(CYCLE), 0)
            : new AnnounceQueue.Cursor(began, reached + 1));
    return true;
  }

  private long announceRegions(AnnounceQueue queue, Stage stage, long first, long last)
      throws IOException {
    long reached = first - 1;
    for (int i = 0; i < REGIONS_PER_RUN && reached != last; i++) {
      reached = announceRegion(queue, stage, reached + 1, last);
    }
    return reached;
  }

  /**
   * Announces the keys from {@code first} to the end of the first one's region, but not past {@code
   * last}. Returns the last position that it has covered.
   */
  private long announceRegion(AnnounceQueue queue, Stage stage, long first, long last)
      throws IOException {
    List<Multihash> start = queue.keys(stage, first, last, 2);
    if (start.isEmpty()) {
      return last;
    }
    RegionServers servers = RegionServers.near(start.get(0), network);
    if (start.size() == 1 || !servers.region().contains(ProviderNetwork.positionOf(start.get(1)))) {
      announce(queue, stage, servers, start.subList(0, 1));
      return ProviderNetwork.positionOf(start.get(0));
    }
    servers = servers.explore(start.get(0), network);
    long end = Math.min(last, servers.region().last());
    for (long from = first; ; ) {
      List<Multihash> batch = queue.keys(stage, from, end, BATCH);
      announce(queue, stage, servers, batch);
      if (batch.size() < BATCH || ProviderNetwork.positionOf(batch.get(BATCH - 1)) == end) {
        return end;
      }
      from = ProviderNetwork.positionOf(batch.get(BATCH - 1)) + 1;
    }
  }

  private void announce(
      AnnounceQueue queue, Stage stage, RegionServers servers, List<Multihash> keys)
      throws IOException {
    List<Multihash> permitted = keys.stream().filter(content::permits).toList();
    Set<Multihash> failed = new HashSet<>(permitted);
    servers.announce(permitted).forEach(failed::remove);
    queue.record(stage, keys, failed);
    report(queue, status.flatMap(Status::failure));
  }

  private void report(AnnounceQueue queue, Optional<String> failure) throws IOException {
    status =
        Optional.of(
            new Status(
                queue.size(),
                Math.min(queue.size(), queue.pending()),
                fraction(queue.cursor().map(AnnounceQueue.Cursor::position).orElse(0L)),
                failure));
  }

  private static Map<Long, Long> wholeKeySpace() {
    Map<Long, Long> parts = new ConcurrentHashMap<>();
    for (long part = 0; part < 1 << PART_BITS; part++) {
      Region region = new Region(part << (Region.ALL_BITS - PART_BITS), PART_BITS);
      parts.put(region.last(), region.first());
    }
    return parts;
  }

  private static Instant timeAt(Instant began, long position) {
    return began.plusMillis((long) (fraction(position) * CYCLE.toMillis()));
  }

  private static double fraction(long position) {
    return (double) position / Long.MAX_VALUE;
  }
}
