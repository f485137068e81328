package dev.gangway.web;

import dev.gangway.limits.Throttle;
import dev.gangway.names.AddressSource;
import dev.gangway.net.Subnet;
import dev.gangway.web.internal.ClientSettings;
import dev.gangway.web.internal.DialRules;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** How HTTP sources are reached. Immutable. */
public final class WebSettings {
  final ClientSettings values;

  private WebSettings(Builder builder) {
    this.values =
        new ClientSettings(
            builder.dialTimeout,
            builder.headerTimeout,
            builder.idleTimeout,
            builder.maxIdleConnections,
            builder.http2,
            builder.userAgent,
            builder.proxy,
            List.copyOf(builder.allowedHosts),
            List.copyOf(builder.deniedHosts),
            builder.allowPrivate,
            builder.addresses,
            builder.download);
  }

  public static Builder builder() {
    return new Builder();
  }

  /** Each setter throws {@link IllegalArgumentException} for a bad value. */
  public static final class Builder {
    private Duration dialTimeout = Duration.ofSeconds(5);
    private Duration headerTimeout = Duration.ofSeconds(35);
    private Duration idleTimeout = Duration.ofSeconds(35);
    private int maxIdleConnections = 50;
    private boolean http2 = true;
    private String userAgent = "gangway";
    private @Nullable URI proxy;
    private final List<String> allowedHosts = new ArrayList<>();
    private final List<String> deniedHosts = new ArrayList<>();
    private boolean allowPrivate;
    private AddressSource addresses = AddressSource.SYSTEM;

    private Throttle download = new Throttle();

    private Builder() {}

    /** Paces the bodies of all responses together. By default there is no limit. */
    public Builder download(Throttle rate) {
      this.download = rate;
      return this;
    }

    /** How long to wait for one address to accept a connection. Default 5 seconds. */
    public Builder dialTimeout(Duration limit) {
      this.dialTimeout = usable(limit);
      return this;
    }

    /** How long to wait for a response's headers. Default 35 seconds. */
    public Builder headerTimeout(Duration limit) {
      this.headerTimeout = usable(limit);
      return this;
    }

    /**
     * How long a connection may carry nothing, in a response or between two. Default 35 seconds.
     */
    public Builder idleTimeout(Duration limit) {
      this.idleTimeout = usable(limit);
      return this;
    }

    /** How many unused connections are kept open. Default 50. */
    public Builder maxIdleConnections(int limit) {
      require(limit >= 0, "the number of idle connections cannot be negative");
      this.maxIdleConnections = limit;
      return this;
    }

    /** Whether HTTP/2 is offered over TLS. Default true. */
    public Builder http2(boolean enabled) {
      this.http2 = enabled;
      return this;
    }

    public Builder userAgent(String text) {
      require(text.matches("[ -~]+"), "a User-Agent must be printable ASCII");
      this.userAgent = text;
      return this;
    }

    /**
     * Sends everything through an {@code http://} or {@code socks5://} proxy, which also resolves
     * the names.
     */
    public Builder proxy(URI url) {
      require(
          String.valueOf(url.getScheme()).matches("http|socks5h?")
              && url.getHost() != null
              && url.getPort() > 0
              && url.getPort() <= 65535,
          "a proxy is http://HOST:PORT or socks5://HOST:PORT, with USER:PASSWORD@ before the host"
              + " if it needs them");
      this.proxy = url;
      return this;
    }

    /**
     * Adds a pattern to the allowed hosts. Once there is one, a host that the operator did not name
     * is dialled only if it matches. {@code *.} matches subdomains.
     */
    public Builder allowHost(String pattern) {
      allowedHosts.add(hostPattern(pattern));
      return this;
    }

    /** A host that matches is never dialled. */
    public Builder denyHost(String pattern) {
      deniedHosts.add(hostPattern(pattern));
      return this;
    }

    /**
     * Whether strangers may send us to loopback, private and link-local addresses. Default false.
     */
    public Builder allowPrivate(boolean allowed) {
      this.allowPrivate = allowed;
      return this;
    }

    public Builder addresses(AddressSource source) {
      this.addresses = source;
      return this;
    }

    public WebSettings build() {
      return new WebSettings(this);
    }

    private static String hostPattern(String pattern) {
      require(
          pattern.matches("(\\*\\.)?[\\w.-]+") || Subnet.parseAddress(pattern).isPresent(),
          "\"" + pattern + "\" is not a host like example.com or *.example.com");
      return DialRules.canonical(pattern);
    }

    private static Duration usable(Duration limit) {
      require(
          limit.toMillis() > 0 && limit.toDays() < 1,
          "a timeout must be from a millisecond to a day");
      return limit;
    }

    private static void require(boolean condition, String otherwise) {
      if (!condition) {
        throw new IllegalArgumentException(otherwise);
      }
    }
  }
}
