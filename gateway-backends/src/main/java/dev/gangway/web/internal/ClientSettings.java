package dev.gangway.web.internal;

import dev.gangway.limits.Throttle;
import dev.gangway.names.AddressSource;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The values of {@code WebSettings}, which describes them. */
public record ClientSettings(
    Duration dialTimeout,
    Duration headerTimeout,
    Duration idleTimeout,
    int maxIdleConnections,
    boolean http2,
    String userAgent,
    @Nullable URI proxy,
    List<String> allowedHosts,
    List<String> deniedHosts,
    boolean allowPrivate,
    AddressSource addresses,
    Throttle download) {}
