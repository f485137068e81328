package dev.gangway.admin;

import dev.gangway.internal.text.Json;
import dev.gangway.token.Redaction;
import dev.gangway.traffic.Report;
import java.time.Instant;
import java.time.InstantSource;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.commons.lang3.StringUtils;

/**
 * The latest requests that have failed or were cut, with repeats counted as one. It is safe for
 * many threads.
 */
public final class RecentFailures {
  private static final int MAX_KEPT = 100;
  private static final int MAX_CONTENT = 300;

  private record Failure(
      int status, boolean cut, Optional<String> content, Optional<String> token, String cause) {}

  private record Seen(Instant time, String client, long count) {}

  private final InstantSource clock;

  /** The latest is last. */
  private final Map<Failure, Seen> failures = new LinkedHashMap<>();

  public RecentFailures(InstantSource clock) {
    this.clock = clock;
  }

  /** Keeps a request if it has failed. A client's leaving is no failure. */
  void note(Report report, String client) {
    if (report.cause().isPresent() && !report.clientLeft()) {
      add(
          new Failure(
              report.outcome().status(),
              report.outcome().cut(),
              report
                  .content()
                  .map(path -> StringUtils.abbreviate(Redaction.ofText(path), MAX_CONTENT)),
              report.token(),
              report.cause().get()),
          client);
    }
  }

  /** Returns the latest first, as JSON. */
  synchronized List<Map<String, Object>> latest(int limit) {
    List<Map.Entry<Failure, Seen>> all = new ArrayList<>(failures.entrySet());
    Collections.reverse(all);
    return all.stream().limit(limit).map(each -> describe(each.getKey(), each.getValue())).toList();
  }

  private synchronized void add(Failure failure, String client) {
    Seen earlier = failures.remove(failure);
    failures.put(
        failure, new Seen(clock.instant(), client, earlier == null ? 1 : earlier.count() + 1));
    if (failures.size() > MAX_KEPT) {
      failures.remove(failures.keySet().iterator().next());
    }
  }

  private static Map<String, Object> describe(Failure failure, Seen seen) {
    return Json.fields(
        "time",
        seen.time().truncatedTo(ChronoUnit.SECONDS),
        "status",
        failure.status(),
        "cut",
        failure.cut(),
        "content",
        failure.content(),
        "token",
        failure.token(),
        "client",
        seen.client(),
        "count",
        seen.count(),
        "cause",
        Redaction.ofSources(failure.cause()));
  }
}
