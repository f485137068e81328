package dev.gangway.internal.budget;

import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Whether one request has had to fetch, and from whom. It is for one thread at a time. */
public final class FetchLog {
  private static final int MAX_SOURCES = 16;

  private @Nullable Map<String, Long> bytesBySource;

  FetchLog() {}

  /** Notes that a block was not at hand. */
  public void missed() {
    var unused = bytesBySource();
  }

  public void delivered(String source, long bytes) {
    if (bytesBySource().size() < MAX_SOURCES || bytesBySource().containsKey(source)) {
      bytesBySource().merge(source, bytes, Long::sum);
    }
  }

  public boolean hasMissed() {
    return bytesBySource != null;
  }

  /** Returns the source that has delivered the most. */
  public Optional<String> mainSource() {
    return bytesBySource == null
        ? Optional.empty()
        : bytesBySource.entrySet().stream()
            .max(Map.Entry.comparingByValue())
            .map(Map.Entry::getKey);
  }

  private Map<String, Long> bytesBySource() {
    if (bytesBySource == null) {
      bytesBySource = new HashMap<>();
    }
    return bytesBySource;
  }
}
