package dev.gangway.traffic;

import dev.gangway.backend.Backend;
import dev.gangway.failure.GatewayException;
import dev.gangway.path.ContentPath;

/** Decides what is served. It is called from many threads. */
@FunctionalInterface
public interface ContentPolicy {
  ContentPolicy OPEN = (asked, backend) -> backend;

  /**
   * Returns the backend through which a request for this path must read. That backend may refuse
   * further paths and blocks as the request meets them.
   *
   * @throws GatewayException {@code REFUSED} if the path is not served
   */
  Backend admit(ContentPath asked, Backend backend);
}
