package dev.gangway.servlet;

import dev.gangway.servlet.internal.http.InFlightRequests;
import dev.gangway.servlet.internal.http.RequestDeadline;
import dev.gangway.servlet.internal.http.ResponseSettings;
import dev.gangway.servlet.internal.render.ErrorRenderer;
import dev.gangway.servlet.internal.route.TrustedProxies;
import dev.gangway.traffic.Gate;
import java.util.Optional;

/** What all requests of one servlet share. */
record GatewayParts(
    GatewayConfig config,
    TrustedProxies proxies,
    ResponseSettings settings,
    RequestDeadline.Limits timeouts,
    InFlightRequests inFlight,
    Pipeline pipeline,
    ErrorRenderer errors) {
  /** Returns what a request has brought, or nothing if the gateway has no gate. */
  Optional<Gate.Pass> passOf(RequestHead request) {
    return config.gate().map(gate -> gate.passOf(request::header, request.query()));
  }
}
