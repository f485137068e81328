package dev.gangway.servlet;

import dev.gangway.servlet.internal.replay.Recording;
import dev.gangway.servlet.internal.route.Router;
import jakarta.servlet.FilterChain;
import java.util.Optional;

/**
 * What one dispatch of the container brings to a request.
 *
 * @param other the host's own route, if the request may be for one that shares the gateway's limits
 */
record Dispatch(Router router, Recording recording, Optional<OtherRoute> other) {
  /** A route beside the gateway, and the format under which its responses are counted. */
  record OtherRoute(String format, FilterChain chain) {}
}
