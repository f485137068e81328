package dev.gangway.admin;

import io.micrometer.core.instrument.Clock;
import io.micrometer.core.instrument.distribution.TimeWindowMax;
import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.DoubleAdder;
import java.util.concurrent.atomic.LongAccumulator;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * Counts durations in buckets. Micrometer's timer would make all threads write the same counters;
 * these are split among the threads that contend. It is safe for many threads.
 */
final class Histogram {
  /** The buckets' upper bounds. A last bucket has all longer durations. */
  private static final long[] BOUNDS =
      LongStream.of(1, 5, 25, 100, 250, 1000, 2500, 10_000, 30_000, 300_000)
          .map(TimeUnit.MILLISECONDS::toNanos)
          .toArray();

  private final LongAdder[] counts =
      Stream.generate(LongAdder::new).limit(BOUNDS.length + 1).toArray(LongAdder[]::new);
  private final DoubleAdder seconds = new DoubleAdder();

  /** The longest duration since the last scrape, which spares each request a look at the clock. */
  private final LongAccumulator latestMax = new LongAccumulator(Math::max, 0);

  private final TimeWindowMax recentMax =
      new TimeWindowMax(Clock.SYSTEM, Duration.ofMinutes(1).toMillis(), 3);

  void record(Duration time) {
    long nanos = time.toNanos();
    int bucket = 0;
    while (bucket < BOUNDS.length && nanos > BOUNDS[bucket]) {
      bucket++;
    }
    counts[bucket].increment();
    seconds.add(nanos / 1e9);
    latestMax.accumulate(nanos);
  }

  long count() {
    return Stream.of(counts).mapToLong(LongAdder::sum).sum();
  }

  /**
   * Returns the longest duration since the last scrape or in the last three minutes, in seconds.
   */
  double recentMax() {
    recentMax.record(latestMax.getThenReset() / 1e9);
    return recentMax.poll();
  }

  HistogramSnapshot.HistogramDataPointSnapshot snapshot(Labels labels) {
    ClassicHistogramBuckets.Builder buckets = ClassicHistogramBuckets.builder();
    for (int i = 0; i < counts.length; i++) {
      buckets.bucket(
          i < BOUNDS.length ? BOUNDS[i] / 1e9 : Double.POSITIVE_INFINITY, counts[i].sum());
    }
    return HistogramSnapshot.HistogramDataPointSnapshot.builder()
        .labels(labels)
        .classicHistogramBuckets(buckets.build())
        .sum(seconds.sum())
        .build();
  }
}
