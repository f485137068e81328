package dev.gangway.traffic;

import dev.gangway.failure.GatewayException;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/**
 * Admits requests, paces their responses, and hears how they ended. It is called from many threads.
 */
@FunctionalInterface
public interface Supervisor {
  Supervisor NONE =
      new Supervisor() {
        @Override
        public Visit begin(String client) {
          return new Visit() {};
        }

        @Override
        public Optional<Visit> admitAtOnce(String client, long bytes) {
          return Optional.of(begin(client));
        }
      };

  /**
   * Begins the visit of a request from this address, which is the one behind any trusted proxies.
   */
  Visit begin(String client);

  /**
   * Begins a visit, admits it, and allows it so many bytes, if all that needs no wait. Otherwise,
   * and by default, it returns nothing, and the request will {@link #begin} in the usual way.
   */
  default Optional<Visit> admitAtOnce(String client, long bytes) {
    return Optional.empty();
  }

  /** One request. It ends with exactly one call of {@link #end} or {@link #passOn}. */
  interface Visit {
    /**
     * Joins the client's queue if it has too many requests in flight. The result completes when
     * {@link #admit} should be called, and what follows it must not block. A request that cannot
     * wait calls only {@code admit}.
     */
    default CompletableFuture<?> turn() {
      return CompletableFuture.completedFuture(true);
    }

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
