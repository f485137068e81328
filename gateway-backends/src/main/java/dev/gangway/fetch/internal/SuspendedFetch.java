package dev.gangway.fetch.internal;

import dev.gangway.dag.CarQuery;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.thread.Suspension;
import dev.gangway.limits.WaitingRoom;
import java.util.Optional;

/**
 * A read's share in a fetch, kept while its request is suspended and has no thread. It takes a
 * place in the waiting room until it is closed.
 *
 * @param own the fetch that the read would have started
 * @param car the CAR that {@code own} asks for in place of the one block
 */
record SuspendedFetch(
    BlockFetch own,
    Optional<CarQuery> car,
    SingleFlight.Waiter<BlockFetch> waiter,
    ProviderAffinity affinity,
    WaitingRoom room)
    implements Suspension.Wait {
  SuspendedFetch {
    room.enter(true);
  }

  @Override
  public void whenOver(Runnable action) {
    waiter.call().whenEnded(action);
  }

  @Override
  public GatewayException timeout() {
    return waiter.call().timeout();
  }

  @Override
  public void close() {
    waiter.close();
    room.leave();
  }
}
