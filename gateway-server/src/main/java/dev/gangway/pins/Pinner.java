package dev.gangway.pins;

import static java.util.Objects.requireNonNull;

import dev.gangway.failure.GatewayException;
import dev.gangway.internal.thread.Faults;
import dev.gangway.internal.thread.Interrupts;
import dev.gangway.publish.Replicas;
import dev.gangway.store.PendingBlocks;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes attempts at the queue's entries, for a server's workers and for whoever waits for a pin. It
 * is safe for many threads.
 */
public final class Pinner implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(Pinner.class);

  /**
   * Whoever means to call {@link #pinNow} adds the entry as due after this long, so that no worker
   * takes it first.
   */
  public static final Duration HEAD_START = Duration.ofMinutes(1);

  private static final int POLL_MILLIS = 100;

  /** How many polls a command waits for a server's successor. */
  private static final int PATIENCE = 50;

  private static final long SAVE_PROGRESS_NANOS = Duration.ofSeconds(1).toNanos();

  private final PinQueue queue;
  private final PinSpace space;
  private final PinSources sources;
  private final Claims claims;
  private final PinResults results;
  private volatile boolean closed;

  /** {@code work} is the folder for temporary files, in the data directory. */
  public Pinner(PinQueue queue, PinSpace space, PinSources sources, Path work) {
    this.queue = queue;
    this.space = space;
    this.sources = sources;
    this.claims = new Claims(queue, work);
    this.results = new PinResults(queue, space);
  }

  public PinQueue queue() {
    return queue;
  }

  /**
   * Makes an attempt at an entry on this thread, after any other that is under way, and returns the
   * entry as it is then. If that fails, the entry stays in the queue, and the cause is thrown.
   */
  public QueuedPin pinNow(String key, PinProgress progress) throws IOException {
    return attempt(
        claim(key, progress).orElseThrow(Pinner::removed),
        progress,
        (attempt, failure) -> recordFailure(attempt, failure, true));
  }

  static void reportIfFault(Exception failure) {
    if (failure instanceof RuntimeException && !(failure instanceof GatewayException)) {
      Faults.report("a pin", failure);
    }
  }

  QueuedPin attempt(
      QueuedPin pin, PinProgress progress, BiConsumer<PinAttempt, Exception> onFailure)
      throws IOException {
    AtomicLong savedAt = new AtomicLong(System.nanoTime());
    AtomicReference<@Nullable PinAttempt> self = new AtomicReference<>();
    PinAttempt attempt =
        begin(
            pin,
            (blocks, bytes) -> {
              progress.update(blocks, bytes);
              if (System.nanoTime() - savedAt.get() > SAVE_PROGRESS_NANOS) {
                savedAt.set(System.nanoTime());
                results
                    .saveProgress(List.of(requireNonNull(self.get())))
                    .forEach(PinAttempt::cancel);
              }
            });
    self.set(attempt);
    try {
      results.recount();
      results.finish(attempt, fetch(attempt));
    } catch (IOException | RuntimeException e) {
      onFailure.accept(attempt, e);
      throw e;
    } finally {
      end(attempt);
    }
    return queue
        .find(pin.key())
        .filter(done -> done.status() == PinStatus.PINNED)
        .orElseThrow(Pinner::removed);
  }

  /** Whether a server works the queue, and may fetch. */
  public boolean hasServer() throws IOException {
    return claims.hasServer();
  }

  /**
   * Waits for the server's attempt at an entry that was added as due at {@link Instant#EPOCH}, and
   * otherwise acts as {@link #pinNow}.
   */
  public QueuedPin awaitServer(String key, PinProgress progress) throws IOException {
    for (int absent = 0; absent < PATIENCE; absent = hasServer() ? 0 : absent + 1) {
      QueuedPin pin = queue.find(key).orElseThrow(Pinner::removed);
      if (pin.claim().isEmpty()
          && pin.due().filter(due -> due.toEpochMilli() <= Claims.RESUMED).isEmpty()) {
        if (pin.cause().isPresent()) {
          throw new IOException(pin.cause().get());
        }
        if (pin.status() == PinStatus.PINNED) {
          return pin;
        }
      }
      Optional<String> pause = pin.claim().isEmpty() ? queue.pause() : Optional.empty();
      if (pause.isPresent()) {
        throw new IOException("the queue is paused, as " + pause.get());
      }
      progress.update(pin.blocks(), pin.bytes());
      pause();
    }
    throw new IOException("the server has stopped");
  }

  /** Whether the process is stopping. */
  public boolean isClosed() {
    return closed;
  }

  /** Attempts that are still under way leave their entries to the next process. */
  @Override
  public void close() throws IOException {
    closed = true;
    claims.close();
  }

  Claims claims() {
    return claims;
  }

  PinResults results() {
    return results;
  }

  PinSpace space() {
    return space;
  }

  PinAttempt begin(QueuedPin claimed, PinProgress progress) throws IOException {
    return new PinAttempt(
        claimed,
        space,
        new PendingBlocks(queue.store(), claims.folder()),
        queue.clock().instant(),
        progress);
  }

  /** Reads an attempt's DAG, and returns the replicas that must get it. */
  Replicas fetch(PinAttempt attempt) throws IOException {
    try (PinSources.Session session = sources.open(attempt.pin().request())) {
      attempt.fetch(session, queue.store().records(), results::savePart);
      return session.replicas();
    }
  }

  /**
   * Keeps what a failed attempt has fetched, and records the failure. A lack of space is no failure
   * of the pin, and pauses the queue instead.
   */
  void recordFailure(PinAttempt attempt, Exception failure, boolean awaited) {
    // The store cannot be written while the thread is interrupted.
    boolean interrupted = Thread.interrupted();
    try {
      reportIfFault(failure);
      boolean full = space.isDiskFull();
      if (full) {
        attempt.close(); // Its temporary files must go before anything can be written.
        space.overflowed(attempt.pin().key(), queue.clock().instant());
      }
      boolean denied =
          failure instanceof GatewayException typed
              && typed.kind() == GatewayException.Kind.REFUSED;
      if (!closed && !full && !denied && attempt.pending().unsaved() > 0) {
        keepPart(attempt);
      }
      var unused = results.saveProgress(List.of(attempt));
      if (failure instanceof QueueFullException && !full) {
        space.ranShort(attempt.pin().key());
      }
      // A followed name is looked up even while the queue is paused, so it must back off by itself.
      boolean waitsForRoom =
          (full || failure instanceof QueueFullException)
              && attempt.pin().status() != PinStatus.PINNED;
      if (closed || interrupted || waitsForRoom) {
        results.putBack(attempt);
      } else {
        results.fail(attempt, failure, awaited);
      }
    } catch (IOException e) {
      LOG.debug("the end of a pin could not be recorded, so it will be tried again", e);
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  void end(PinAttempt attempt) {
    claims.ended(attempt.pin());
    try {
      attempt.close();
    } catch (IOException e) {
      LOG.warn("the temporary files of a pin could not be deleted: {}", e.getMessage());
    }
  }

  private void keepPart(PinAttempt attempt) {
    try {
      results.savePart(attempt);
    } catch (IOException | GatewayException e) {
      LOG.debug("the blocks of a failed pin could not be kept, and will be fetched again", e);
    }
  }

  /** Waits for any other attempt at an entry to end. Returns nothing if the entry is gone. */
  Optional<QueuedPin> claim(String key, PinProgress progress) throws IOException {
    while (true) {
      Optional<QueuedPin> claimed = claims.take(PinFilter.ALL.withKey(key)).stream().findFirst();
      Optional<QueuedPin> taken = claimed.isPresent() ? Optional.empty() : queue.find(key);
      if (taken.isEmpty()) {
        return claimed;
      }
      progress.update(taken.get().blocks(), taken.get().bytes());
      claims.recover();
      pause();
    }
  }

  private static void pause() throws IOException {
    try {
      Thread.sleep(POLL_MILLIS);
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the wait for the pin");
    }
  }

  private static IOException removed() {
    return new IOException("the pin has been removed meanwhile");
  }
}
