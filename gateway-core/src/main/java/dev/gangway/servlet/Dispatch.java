package dev.gangway.servlet;

import dev.gangway.servlet.internal.replay.Recording;
import dev.gangway.servlet.internal.route.Router;
import dev.gangway.traffic.Gate;
import jakarta.servlet.FilterChain;
import java.util.Optional;

/**
 * What the servlet or the filter supplies each time that the container dispatches a request.
 *
 * @param pass what the request has brought, if the gateway has a gate
 * @param other the embedding application's route that takes the request if it is not for the
 *     gateway. It is present only if that route shares the gateway's limits
 */
record Dispatch(
    Router router, Optional<Gate.Pass> pass, Recording recording, Optional<OtherRoute> other) {
  /** A route beside the gateway, and the format under which its responses are counted. */
  record OtherRoute(String format, FilterChain chain) {}
}
