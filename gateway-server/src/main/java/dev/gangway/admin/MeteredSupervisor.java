package dev.gangway.admin;

import dev.gangway.traffic.Outcome;
import dev.gangway.traffic.Report;
import dev.gangway.traffic.Supervisor;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/**
 * Passes requests on to another supervisor, and counts them. Those that {@code admitAtOnce} admits
 * are the replays.
 */
public record MeteredSupervisor(Supervisor inner, Traffic traffic) implements Supervisor {
  @Override
  public Visit begin(String client) {
    return metered(inner.begin(client), client);
  }

  @Override
  public Optional<Visit> admitAtOnce(String client, long bytes) {
    Optional<Visit> visit = inner.admitAtOnce(client, bytes);
    if (visit.isPresent()) {
      traffic.requests().countReplay();
    }
    return visit.map(admitted -> metered(admitted, client));
  }

  private Visit metered(Visit visit, String client) {
    return new Visit() {
      @Override
      public CompletableFuture<?> turn() {
        return visit.turn();
      }

      @Override
      public void admit() {
        visit.admit();
      }

      @Override
      public int allow(int bytes) throws IOException {
        return visit.allow(bytes);
      }

      @Override
      public void end(Outcome outcome) {
        visit.end(outcome);
        traffic.requests().record(outcome);
      }

      @Override
      public void report(Report report) {
        visit.report(report);
        traffic.note(report, client);
      }

      @Override
      public void passOn() {
        visit.passOn();
      }
    };
  }
}
