package dev.gangway.admin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.traffic.Outcome;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class RequestMetricsTest {
  @Test
  void durationsFallIntoTheirBucketsUnderTheGatewaysHost() {
    RequestMetrics metrics = new RequestMetrics();
    metrics.label(List.of("example.org"));
    for (long millis : List.of(1L, 2L, 400_000L)) {
      metrics.record(
          new Outcome(
              "CID.ipfs.Example.org",
              "car",
              200,
              10,
              Duration.ZERO,
              Duration.ofMillis(millis),
              millis == 2));
    }
    metrics.record(
        new Outcome("example.org.evil.test", "car", 200, 0, Duration.ZERO, Duration.ZERO, false));
    PrometheusMeterRegistry registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    registry.getPrometheusRegistry().register(metrics);

    assertThat(
            registry
                .scrape()
                .replace("format=\"car\",host=\"example.org\",status=\"200\"", "OWN")
                .lines())
        .contains(
            "gangway_requests_total{OWN} 3.0",
            "gangway_requests_total{format=\"car\",host=\"other\",status=\"200\"} 1.0",
            "gangway_response_bytes_total{OWN} 30.0",
            "gangway_responses_cut_total{OWN} 1.0",
            "gangway_request_duration_seconds_bucket{OWN,le=\"0.001\"} 1",
            "gangway_request_duration_seconds_bucket{OWN,le=\"300.0\"} 2",
            "gangway_request_duration_seconds_bucket{OWN,le=\"+Inf\"} 3",
            "gangway_request_duration_seconds_sum{OWN} 400.003",
            "gangway_request_duration_seconds_max{OWN} 400.0");
    assertThat(registry.scrape()).as("the next scrape").contains("status=\"200\"} 400.0\n");
  }
}
