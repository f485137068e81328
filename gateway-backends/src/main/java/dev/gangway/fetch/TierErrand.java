package dev.gangway.fetch;

import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import java.io.IOException;

/**
 * The fetch of one block from the tier alone, ahead of its reader. If it fails, the reader will ask
 * everyone.
 */
record TierErrand(Fetcher fetcher, Provider tier, Cid cid) implements Flights.Journey {
  @Override
  public Delivery run() throws IOException, InterruptedException {
    if (!tier.isAvailable()) {
      throw timeout();
    }
    return new Delivery(fetcher.fetchBlock(tier, cid, bytes -> {}), null);
  }

  @Override
  public GatewayException timeout() {
    return new GatewayException(Kind.TIMEOUT, tier.peer() + " did not give block " + cid);
  }
}
