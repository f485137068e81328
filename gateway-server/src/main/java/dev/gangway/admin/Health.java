package dev.gangway.admin;

import dev.gangway.internal.thread.PeriodicTask;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Finds the faults that only a restart would cure, for {@code /health}. Conditions that may pass by
 * themselves belong in {@link Alerts}.
 */
public final class Health {
  private final List<Supplier<Optional<String>>> checks = new CopyOnWriteArrayList<>();

  /**
   * Adds a check, which returns a message if something is wrong. A check may take a few seconds.
   */
  public void add(Supplier<Optional<String>> check) {
    checks.add(check);
  }

  List<String> faults() {
    return Stream.concat(
            PeriodicTask.dead().stream().map(name -> "the thread " + name + " has died"),
            checks.stream().flatMap(check -> check.get().stream()))
        .toList();
  }
}
