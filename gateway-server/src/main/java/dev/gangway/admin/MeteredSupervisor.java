package dev.gangway.admin;

import dev.gangway.traffic.Outcome;
import dev.gangway.traffic.Supervisor;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * Passes requests on to another supervisor, and reports how each ended.
 *
 * @param atOnce is run for each request that {@code admitAtOnce} admits, which is each replay
 */
public record MeteredSupervisor(Supervisor inner, Consumer<Outcome> listener, Runnable atOnce)
    implements Supervisor {
  @Override
  public Visit begin(String client) {
    return metered(inner.begin(client));
  }

  @Override
  public Optional<Visit> admitAtOnce(String client, long bytes) {
    Optional<Visit> visit = inner.admitAtOnce(client, bytes);
    if (visit.isPresent()) {
      atOnce.run();
    }
    return visit.map(this::metered);
  }

  private Visit metered(Visit visit) {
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
        listener.accept(outcome);
      }

      @Override
      public void passOn() {
        visit.passOn();
      }
    };
  }
}
