package dev.gangway.admin;

import dev.gangway.traffic.Outcome;
import dev.gangway.traffic.Supervisor;
import java.io.IOException;
import java.util.function.Consumer;

/** Passes requests on to another supervisor, and reports how each ended. */
public record MeteredSupervisor(Supervisor inner, Consumer<Outcome> listener)
    implements Supervisor {
  @Override
  public Visit begin(String client) {
    Visit visit = inner.begin(client);
    return new Visit() {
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
