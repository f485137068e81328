package dev.gangway.pins;

import dev.gangway.backend.Backend;
import dev.gangway.path.IpnsName;
import dev.gangway.publish.Replicas;
import dev.gangway.traffic.ContentPolicy;
import java.util.function.Consumer;

/** Where pins are fetched from. It is safe for many threads. */
@FunctionalInterface
public interface PinSources {
  /**
   * What one attempt reads through, until it is closed.
   *
   * @param forget drops what is cached of a name
   */
  record Session(
      Backend backend,
      ContentPolicy policy,
      Consumer<IpnsName> forget,
      Replicas replicas,
      Runnable ended)
      implements AutoCloseable {
    @Override
    public void close() {
      ended.run();
    }
  }

  /** The request's origins are asked too, as far as they may be dialled. */
  Session open(PinRequest request);
}
