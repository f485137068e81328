package dev.gangway.traffic;

import dev.gangway.backend.Backend;
import dev.gangway.failure.GatewayException;
import dev.gangway.path.ContentPath;
import java.util.Optional;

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

  /**
   * As {@link #admit}, with a way to stop the response if the rules change while it is being sent.
   * By default it is never stopped.
   */
  default Permit permit(ContentPath asked, Backend backend) {
    return new Permit(admit(asked, backend), Review.NONE);
  }

  /** The backend that a request must read through, and the review of what it has read there. */
  record Permit(Backend backend, Review review) {}

  /**
   * Judges a response that is under way. Another thread calls it several times a second, so it must
   * not block.
   */
  @FunctionalInterface
  interface Review {
    Review NONE = Optional::empty;

    /** Returns why the response must stop, if it must. */
    Optional<GatewayException> refusal();
  }
}
