package dev.gangway.conformance.hostile;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Client;
import java.util.List;
import java.util.stream.Stream;

/** What a server's metrics said at one moment. */
public record Scrape(String text) {
  public static Scrape of(Client admin) {
    return new Scrape(admin.get("/metrics").expect(200).text());
  }

  /** Returns the sum of the series whose lines start so, of which there must be one. */
  public long sum(String start) {
    List<String> lines = text.lines().filter(line -> line.startsWith(start)).toList();
    assertThat(lines).as(start).isNotEmpty();
    return (long)
        lines.stream()
            .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' '))))
            .sum();
  }

  /** Whether no request is left, and none has left a reservation behind. */
  public boolean isIdle() {
    return sum("gangway_requests_in_flight") == 0
        && Stream.of("decoding", "responses", "downloads")
            .allMatch(share -> sum("gangway_memory_used_bytes{share=\"" + share) == 0);
  }
}
