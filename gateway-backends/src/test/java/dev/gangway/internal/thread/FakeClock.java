package dev.gangway.internal.thread;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.concurrent.TimeUnit;

/** A clock that moves only when a test says so. */
public final class FakeClock implements Clock {
  private record Pending(long time, long order, Runnable task) {}

  private final Instant start = Instant.now();
  private final PriorityQueue<Pending> timers =
      new PriorityQueue<>(
          Comparator.comparingLong(Pending::time).thenComparingLong(Pending::order));
  private volatile long now;
  private long scheduled;

  @Override
  public Instant instant() {
    return start.plusNanos(now);
  }

  @Override
  public long nanoTime() {
    return now;
  }

  @Override
  public synchronized Timer at(long time, Runnable task) {
    Pending timer = new Pending(time, scheduled++, task);
    if (time <= now) {
      DaemonThreads.named("overdue").newThread(task).start();
    } else {
      timers.add(timer);
    }
    notifyAll();
    return () -> cancel(timer);
  }

  /** Moves on, and runs each timer on this thread at its exact time. */
  public void advance(Duration time) {
    long until = now + time.toNanos();
    for (Pending due = takeDue(until); due != null; due = takeDue(until)) {
      due.task().run();
    }
  }

  public void advanceMillis(long millis) {
    advance(Duration.ofMillis(millis));
  }

  /**
   * Waits until another thread has set a timer for this long from now, which shows that it is
   * waiting.
   */
  public synchronized void awaitTimer(Duration delay) throws InterruptedException {
    long giveUp = System.nanoTime() + TimeUnit.SECONDS.toNanos(30);
    while (timers.stream().noneMatch(timer -> timer.time() == now + delay.toNanos())) {
      assertThat(System.nanoTime() - giveUp)
          .as("waiting for a timer in %s among %s", delay, timers)
          .isNegative();
      wait(100);
    }
  }

  private synchronized Pending takeDue(long until) {
    Pending due = !timers.isEmpty() && timers.peek().time() <= until ? timers.remove() : null;
    now = due == null ? until : due.time();
    return due;
  }

  private synchronized void cancel(Pending timer) {
    timers.remove(timer);
  }
}
