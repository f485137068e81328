package dev.gangway.admin;

import dev.gangway.traffic.Report;
import java.time.InstantSource;

/** All that is counted of the requests that have ended. */
public record Traffic(RequestMetrics requests, BusiestRoots roots, RecentFailures failures) {
  public Traffic() {
    this(
        new RequestMetrics(),
        new BusiestRoots(System::nanoTime),
        new RecentFailures(InstantSource.system()));
  }

  /**
   * Only content that was served counts as busy, so that no client can name a root with a mere
   * error.
   */
  void note(Report report, String client) {
    if (report.outcome().status() < 400) {
      report.root().ifPresent(root -> roots.count(root, report.outcome().bytes()));
    }
    failures.note(report, client);
  }
}
