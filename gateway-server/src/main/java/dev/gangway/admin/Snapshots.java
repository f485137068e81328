package dev.gangway.admin;

import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import java.util.Collection;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;

/** Makes the values of one metric at one moment, for metrics whose labels come and go. */
final class Snapshots {
  private Snapshots() {}

  static <T> CounterSnapshot counter(
      String name,
      String help,
      Collection<T> things,
      Function<T, Labels> labels,
      ToLongFunction<T> value) {
    CounterSnapshot.Builder counter = CounterSnapshot.builder().name(name).help(help);
    things.forEach(
        each ->
            counter.dataPoint(
                CounterSnapshot.CounterDataPointSnapshot.builder()
                    .labels(labels.apply(each))
                    .value((double) value.applyAsLong(each))
                    .build()));
    return counter.build();
  }

  static <T> GaugeSnapshot gauge(
      String name,
      String help,
      Collection<T> things,
      Function<T, Labels> labels,
      ToDoubleFunction<T> value) {
    GaugeSnapshot.Builder gauge = GaugeSnapshot.builder().name(name).help(help);
    things.forEach(
        each ->
            gauge.dataPoint(
                GaugeSnapshot.GaugeDataPointSnapshot.builder()
                    .labels(labels.apply(each))
                    .value(value.applyAsDouble(each))
                    .build()));
    return gauge.build();
  }

  static <K> HistogramSnapshot histogram(
      String name, String help, Map<K, Histogram> histograms, Function<K, Labels> labels) {
    HistogramSnapshot.Builder buckets = HistogramSnapshot.builder().name(name).help(help);
    histograms.forEach(
        (key, histogram) -> buckets.dataPoint(histogram.snapshot(labels.apply(key))));
    return buckets.build();
  }
}
