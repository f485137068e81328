package dev.gangway.cli;

import dev.gangway.app.ErrorMessages;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.pins.PinProgress;
import dev.gangway.pins.Pinner;
import dev.gangway.pins.QueuedPin;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Waits for queued pins, and prints the result of each in the order in which they were given. With
 * {@code byServer} it only watches, and otherwise it fetches them, a few at once.
 */
record AwaitedPins(Pinner pinner, boolean byServer, Terminal terminal) {
  private static final int AT_ONCE = 8;

  /** Returns whether all have been pinned. */
  boolean await(List<String> keys) throws IOException, InterruptedException {
    List<String> distinct = keys.stream().distinct().toList();
    ExecutorService threads =
        Executors.newFixedThreadPool(byServer ? 1 : AT_ONCE, DaemonThreads.named("gangway-pin"));
    AtomicLong fetched = new AtomicLong();
    Deque<Future<QueuedPin>> begun = new ArrayDeque<>();
    long pinned = 0;
    long blocks = 0;
    long bytes = 0;
    try (ProgressDisplay bar = terminal.bar("pin")) {
      for (int next = 0, done = 0; done < distinct.size(); done++) {
        // Running far ahead keeps the other threads busy while one pin is stuck.
        for (; next < distinct.size() && begun.size() < 1000; next++) {
          String key = distinct.get(next);
          begun.add(threads.submit(() -> attempt(key, fetched)));
        }
        Optional<QueuedPin> pin =
            resultOf(
                begun.remove(),
                distinct.get(done),
                distinct.size() > 1,
                () -> bar.update(fetched.get(), ProgressDisplay.UNKNOWN_TOTAL));
        if (pin.isPresent()) {
          pinned++;
          blocks += pin.get().blocks();
          bytes += pin.get().bytes();
          terminal.result(pin.get().cid().orElseThrow().toString());
        }
      }
    } finally {
      threads.shutdownNow();
    }
    if (pinned > 0) {
      terminal.message(
          "Pinned "
              + (distinct.size() > 1
                  ? String.format(Locale.ROOT, "%,d of %,d: ", pinned, distinct.size())
                  : "")
              + Terminal.count(blocks, "block")
              + ", "
              + Bytes.readableSize(bytes));
    }
    return pinned == distinct.size();
  }

  private QueuedPin attempt(String key, AtomicLong fetched) throws IOException {
    AtomicLong own = new AtomicLong();
    PinProgress progress = (blocks, bytes) -> fetched.addAndGet(bytes - own.getAndSet(bytes));
    return byServer ? pinner.awaitServer(key, progress) : pinner.pinNow(key, progress);
  }

  /** Reports a failure, with the pin's address if {@code named}. */
  private Optional<QueuedPin> resultOf(
      Future<QueuedPin> attempt, String key, boolean named, Runnable meanwhile)
      throws IOException, InterruptedException {
    while (true) {
      try {
        return Optional.of(attempt.get(100, TimeUnit.MILLISECONDS));
      } catch (TimeoutException stillRunning) {
        meanwhile.run();
      } catch (ExecutionException e) {
        Optional<QueuedPin> entry = pinner.queue().find(key);
        terminal.error(
            entry.filter(unused -> named).map(pin -> pin.address() + ": ").orElse("")
                + (e.getCause() instanceof Exception cause
                    ? ErrorMessages.describe(cause)
                    : e.getMessage())
                + entry
                    .filter(pin -> pin.due().isPresent() || pin.claim().isPresent())
                    .map(
                        pin ->
                            "; it stays in the queue"
                                + (pin.kept() > 0 ? ", with what has arrived," : "")
                                + " for the next try")
                    .orElse(""));
        return Optional.empty();
      }
    }
  }
}
