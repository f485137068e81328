package dev.gangway.limits;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Caps the number of requests that wait for the network, so that they cannot crowd out requests for
 * content that is at hand.
 */
public final class WaitingRoom {
  private final int limit;
  private final AtomicInteger waiting = new AtomicInteger();

  public WaitingRoom(int limit) {
    this.limit = limit;
  }

  /**
   * Counts a request as waiting, until {@link #leave}.
   *
   * @param underWay whether the request has waited before or its response has begun. It is then
   *     never refused, as that would cut the response short.
   */
  public void enter(boolean underWay) {
    if (waiting.incrementAndGet() > limit && !underWay) {
      leave();
      throw new GatewayException(
          Kind.OVERLOADED,
          "this gateway is at its limit of " + limit + " requests that wait for the network");
    }
  }

  public void leave() {
    waiting.decrementAndGet();
  }

  public int waiting() {
    return waiting.get();
  }
}
