package dev.gangway.pins;

import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.internal.thread.PeriodicTask;
import dev.gangway.publish.Replicas;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Works the queue in the server that has the lease. A few pins run at once. One that is getting
 * nothing does not count among those, so it holds up no other. Small pins are entered in the store
 * together, since each change of the store takes several syncs.
 */
public final class PinWorkers implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(PinWorkers.class);

  private static final int AT_ONCE = 8;

  /** The most attempts at once, with those that are stuck. Each has a thread. */
  private static final int MAX_ATTEMPTS = 128;

  /**
   * These places are kept for pins that someone waits for, and for the look-ups of followed names.
   */
  private static final int EXTRA = 8;

  /** A pin counts as stuck after a second in which it has read less than this. */
  private static final long MOVING_BYTES = 64 << 10;

  private static final Duration TICK = Duration.ofMillis(250);
  private static final long SECOND = Duration.ofSeconds(1).toNanos();
  private static final int MAX_BATCH = 500;
  private static final int MAX_BATCH_BYTES = 4 << 20;

  private static final class Running implements AutoCloseable {
    final long began = System.nanoTime();
    private @Nullable Thread fetching;

    // For the dispatcher's thread.
    long bytesSeen;
    boolean stuck;

    /**
     * Lets {@link #interrupt} reach the current thread, until this is closed. No change of the
     * store is interrupted afterwards.
     */
    synchronized Running onThisThread() {
      fetching = Thread.currentThread();
      return this;
    }

    synchronized void interrupt() {
      if (fetching != null) {
        fetching.interrupt();
      }
    }

    @Override
    public synchronized void close() {
      fetching = null;
    }
  }

  private final Pinner pinner;
  private final PinQueue queue;
  private final PauseNote pauseNote;
  private final LongSupplier requests;
  private final Optional<Closeable> presence;

  private final ExecutorService threads =
      Executors.newCachedThreadPool(DaemonThreads.named("gangway-pin"));
  private final Map<PinAttempt, Running> running = new ConcurrentHashMap<>();
  private final BlockingQueue<PinAttempt> fetched = new ArrayBlockingQueue<>(MAX_BATCH);
  private final Semaphore batchBytes = new Semaphore(MAX_BATCH_BYTES);
  private final List<PeriodicTask> tasks = new ArrayList<>();
  private long reviewedAt = System.nanoTime() - SECOND;
  private long extrasAt = reviewedAt;
  private volatile Optional<String> failure = Optional.empty();
  private volatile Optional<String> paused = Optional.empty();

  private PinWorkers(Pinner pinner, Optional<Closeable> presence, LongSupplier requests) {
    this.requests = requests;
    this.presence = presence;
    this.pinner = pinner;
    this.queue = pinner.queue();
    this.pauseNote = new PauseNote(queue.database());
  }

  /**
   * With {@code online}, commands leave the pins that they wait for to these workers. {@code
   * requests} counts the visitors' requests, to which the workers give way.
   */
  public static PinWorkers start(Pinner pinner, boolean online, LongSupplier requests)
      throws IOException {
    PinWorkers workers =
        new PinWorkers(
            pinner,
            online ? Optional.of(pinner.claims().lockAsServer()) : Optional.empty(),
            requests);
    workers.tasks.add(PeriodicTask.paced("gangway-pin-queue", TICK, workers::dispatch));
    workers.tasks.add(PeriodicTask.paced("gangway-pin-store", TICK, workers::storeBatch));
    return workers;
  }

  /** Returns why the queue is not being worked, if pins are waiting. */
  public List<String> alerts() {
    return Stream.concat(failure.stream(), paused.stream()).toList();
  }

  @Override
  public void close() throws IOException {
    tasks.forEach(PeriodicTask::cancel);
    threads.shutdownNow();
    try {
      var unused = threads.awaitTermination(2, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    if (presence.isPresent()) {
      presence.get().close();
    }
  }

  private Duration dispatch() throws InterruptedException {
    try {
      if (queue.exists()) {
        if (System.nanoTime() - reviewedAt >= SECOND) {
          review();
        }
        startDue();
      }
      failure = Optional.empty();
    } catch (IOException e) {
      failure = Optional.of("the queue of pins cannot be worked: " + e.getMessage());
      return Duration.ofSeconds(1);
    }
    var unused = queue.additions().tryAcquire(TICK.toMillis(), TimeUnit.MILLISECONDS);
    queue.additions().drainPermits();
    return Duration.ZERO;
  }

  /**
   * Once a second: finds the stuck pins and the removed ones, and takes up what other processes
   * have changed.
   */
  private void review() throws IOException {
    reviewedAt = System.nanoTime();
    running.forEach(
        (attempt, state) -> {
          state.stuck =
              reviewedAt - state.began > SECOND / 2
                  && attempt.bytes() - state.bytesSeen < MOVING_BYTES;
          state.bytesSeen = attempt.bytes();
        });
    for (PinAttempt lost : pinner.results().saveProgress(List.copyOf(running.keySet()))) {
      lost.cancel();
      Optional.ofNullable(running.get(lost)).ifPresent(Running::interrupt);
    }
    pinner.claims().recover();
    queue.followStore();
    pinner.results().recount();
    Optional<String> tooLarge = pinner.space().pausedBy();
    if (tooLarge.isPresent() && queue.count(PinFilter.ALL.unfinished(tooLarge.get())) == 0) {
      pinner.space().resume();
    }
  }

  private void startDue() throws IOException {
    Optional<String> obstacle = pinner.space().obstacle(queue.clock().instant());
    long waiting = obstacle.isEmpty() ? 0 : queue.totals().of(PinStatus.QUEUED);
    paused =
        obstacle
            .filter(unused -> waiting > 0)
            .map(why -> "the queue of pins is paused with " + waiting + " waiting, as " + why);
    pauseNote.write(obstacle);
    Instant now = queue.clock().instant();
    if (obstacle.isEmpty()) {
      // Each claim is a transaction, so small pins are claimed several at a time.
      if (moving() <= AT_ONCE / 4 || System.nanoTime() - extrasAt >= TICK.toNanos()) {
        start(now, AT_ONCE, MAX_ATTEMPTS, false);
      }
      if (System.nanoTime() - extrasAt >= TICK.toNanos()) {
        start(Instant.EPOCH, AT_ONCE + EXTRA, MAX_ATTEMPTS + EXTRA, false);
      }
    }
    // Followed names are looked up even while the queue is long or paused, or their records would
    // expire.
    if (System.nanoTime() - extrasAt >= TICK.toNanos()) {
      extrasAt = System.nanoTime();
      start(now, AT_ONCE + EXTRA, MAX_ATTEMPTS + EXTRA, true);
    }
  }

  private void start(Instant dueBy, int atOnce, int maxAttempts, boolean onlyNames)
      throws IOException {
    int room = (int) Math.min(atOnce - moving(), maxAttempts - running.size());
    for (QueuedPin pin :
        room > 0 ? pinner.claims().takeDue(dueBy, room, onlyNames) : List.<QueuedPin>of()) {
      PinAttempt attempt = pinner.begin(pin, PinProgress.NONE);
      Running state = new Running();
      running.put(attempt, state);
      threads.execute(() -> run(attempt, state));
    }
  }

  private long moving() {
    return running.values().stream().filter(state -> !state.stuck).count();
  }

  private void run(PinAttempt attempt, Running state) {
    boolean handedOver = false;
    try {
      Replicas replicas;
      try (Running unused = state.onThisThread()) {
        replicas = pinner.fetch(attempt);
      }
      if (replicas.equals(Replicas.NONE)
          && attempt.root().isPresent()
          && attempt.pending().isInMemory()) {
        batchBytes.acquire((int) attempt.pending().unsaved());
        fetched.put(attempt);
        handedOver = true;
      } else {
        pinner.results().finish(attempt, replicas);
      }
    } catch (InterruptedException stopping) {
      Thread.currentThread().interrupt();
    } catch (IOException | RuntimeException e) {
      pinner.recordFailure(attempt, e, false);
    } finally {
      running.remove(attempt);
      if (!handedOver) {
        pinner.end(attempt);
      }
      queue.additions().release();
    }
  }

  private Duration storeBatch() throws InterruptedException {
    List<PinAttempt> batch = new ArrayList<>(List.of(fetched.take()));
    // While more are coming, waiting for them spares syncs, and the small packs that would have to
    // be merged.
    for (long until = System.nanoTime() + TICK.toNanos();
        !running.isEmpty()
            && fetched.remainingCapacity() > 0
            && !batchBytes.hasQueuedThreads()
            && System.nanoTime() < until; ) {
      Thread.sleep(10);
    }
    fetched.drainTo(batch);
    int bytes = batch.stream().mapToInt(attempt -> (int) attempt.pending().unsaved()).sum();
    long began = System.nanoTime();
    long requestsBefore = requests.getAsLong();
    try {
      store(batch);
    } finally {
      batch.forEach(pinner::end);
      batchBytes.release(bytes);
    }
    return QueuePace.restAfter(
        Duration.ofNanos(System.nanoTime() - began), requests.getAsLong() - requestsBefore);
  }

  /** If a batch fails, each of its pins is tried alone, so that only the one at fault fails. */
  private void store(List<PinAttempt> batch) {
    try {
      pinner.results().finish(batch);
    } catch (IOException | RuntimeException e) {
      if (batch.size() == 1) {
        pinner.recordFailure(batch.get(0), e, false);
      } else {
        LOG.debug("a batch of pins could not be stored", e);
        batch.forEach(attempt -> store(List.of(attempt)));
      }
    }
  }
}
