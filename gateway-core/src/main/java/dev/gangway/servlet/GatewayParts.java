package dev.gangway.servlet;

import dev.gangway.servlet.internal.http.InFlightRequests;
import dev.gangway.servlet.internal.http.RequestDeadline;
import dev.gangway.servlet.internal.http.ResponseSettings;
import dev.gangway.servlet.internal.render.ErrorRenderer;
import dev.gangway.servlet.internal.route.TrustedProxies;

/** What all requests of one servlet share. */
record GatewayParts(
    GatewayConfig config,
    TrustedProxies proxies,
    ResponseSettings settings,
    RequestDeadline.Limits timeouts,
    InFlightRequests inFlight,
    Pipeline pipeline,
    ErrorRenderer errors) {}
