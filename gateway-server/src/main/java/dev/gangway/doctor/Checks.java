package dev.gangway.doctor;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.DownloadMemory;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.thread.SideBySide;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;

/** Runs checks side by side, and times each. */
final class Checks {
  private static final int THREADS = 32;

  /**
   * The work of one check. It returns a description of what it found, or throws if the check fails.
   */
  interface Action {
    String run() throws IOException;
  }

  /** One check. {@code advice} is shown to the operator if the check fails. */
  record Check(String subject, String name, String advice, Action action) {}

  private final Duration timeout;

  Checks(Duration timeout) {
    this.timeout = timeout;
  }

  Finding run(Check check) throws InterruptedIOException {
    return run(List.of(check)).get(0);
  }

  List<Finding> run(List<Check> checks) throws InterruptedIOException {
    return new SideBySide("gangway-doctor", THREADS, timeout)
        .map(
            checks,
            Checks::timed,
            check ->
                Finding.failure(
                    check.subject(),
                    check.name() + ": no answer within " + timeout.toSeconds() + " s",
                    check.advice()));
  }

  private static Finding timed(Check check) {
    long began = System.nanoTime();
    Supplier<String> time = () -> " (" + (System.nanoTime() - began) / 1_000_000 + " ms)";
    try (RequestBudget unused = RequestBudget.attach();
        DownloadMemory unusedMemory = DownloadMemory.attach()) {
      return Finding.ok(check.subject(), check.name() + ": " + check.action().run() + time.get());
    } catch (IOException | GatewayException e) {
      boolean refused = e instanceof GatewayException typed && typed.kind() == Kind.REFUSED;
      return Finding.failure(
          check.subject(),
          check.name() + ": " + e.getMessage() + time.get(),
          refused
              ? (e.getCause() == null
                  ? "See allowlist and only-imported."
                  : "To serve it again, delete that rule.")
              : check.advice());
    }
  }
}
