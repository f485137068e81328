package dev.gangway.traffic;

import dev.gangway.failure.GatewayException;
import java.io.IOException;

/**
 * Admits requests, paces their responses, and hears how they ended. It is called from many threads.
 */
@FunctionalInterface
public interface Supervisor {
  Supervisor NONE = client -> new Visit() {};

  /**
   * Begins the visit of a request from this address, which is the one behind any trusted proxies.
   */
  Visit begin(String client);

  /** One request. It ends with exactly one call of {@link #end} or {@link #passOn}. */
  interface Visit {
    /** Throws {@link GatewayException} to turn the request away. */
    default void admit() {}

    /** Waits until some of these bytes may be sent, and returns how many. */
    default int allow(int bytes) throws IOException {
      return bytes;
    }

    default void end(Outcome outcome) {}

    /** The request was not for the gateway after all. */
    default void passOn() {}
  }
}
