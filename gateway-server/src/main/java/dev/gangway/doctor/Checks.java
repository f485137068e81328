package dev.gangway.doctor;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.DownloadMemory;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.internal.thread.Interrupts;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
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
    ExecutorService threads =
        Executors.newFixedThreadPool(THREADS, DaemonThreads.named("gangway-doctor"));
    try {
      List<Future<Finding>> results =
          threads.invokeAll(
              checks.stream().<Callable<Finding>>map(check -> () -> timed(check)).toList(),
              timeout.toNanos(),
              TimeUnit.NANOSECONDS);
      List<Finding> findings = new ArrayList<>();
      for (int i = 0; i < checks.size(); i++) {
        Check check = checks.get(i);
        findings.add(
            results.get(i).isCancelled()
                ? Finding.failure(
                    check.subject(),
                    check.name() + ": no answer within " + timeout.toSeconds() + " s",
                    check.advice())
                : results.get(i).get());
      }
      return findings;
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the diagnosis");
    } catch (ExecutionException e) {
      throw new GatewayException(Kind.INTERNAL, "a check failed unexpectedly: " + e.getCause(), e);
    } finally {
      threads.shutdownNow();
    }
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
