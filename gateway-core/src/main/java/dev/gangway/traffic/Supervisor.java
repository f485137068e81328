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
   * Begins tracking a request. {@code client} is the client's own address, after any trusted
   * proxies have been skipped.
   */
  Visit begin(String client);

  /**
   * Begins a visit, admits it and allows it {@code bytes} of body, if none of these steps has to
   * wait. Otherwise, and by default, the result is empty, and the request goes through {@link
   * #begin} in the usual way.
   */
  default Optional<Visit> admitAtOnce(String client, long bytes) {
    return Optional.empty();
  }

  /** One request. It ends with exactly one call of {@link #end} or {@link #passOn}. */
  interface Visit {
    /**
     * Queues the request if its client has too many requests in flight. The result completes when
     * {@link #admit} should be called, and callbacks on the result must not block. A request that
     * cannot wait skips this method and calls only {@code admit}.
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

    /** Is told more of a request, just before {@link #end}. It must not block. */
    default void report(Report report) {}

    default void end(Outcome outcome) {}

    /** The request was not for the gateway after all. */
    default void passOn() {}
  }
}
