package dev.gangway.servlet;

import java.time.Duration;

/** The settings of a {@link GatewayServlet}. Immutable. */
public final class GatewayConfig {
  private final int maxRequests;
  private final Duration stallTimeout;
  private final Duration requestTimeout;
  private final boolean htmlErrors;

  private GatewayConfig(Builder builder) {
    this.maxRequests = builder.maxRequests;
    this.stallTimeout = builder.stallTimeout;
    this.requestTimeout = builder.requestTimeout;
    this.htmlErrors = builder.htmlErrors;
  }

  public static GatewayConfig defaults() {
    return builder().build();
  }

  public static Builder builder() {
    return new Builder();
  }

  public int maxRequests() {
    return maxRequests;
  }

  public Duration stallTimeout() {
    return stallTimeout;
  }

  public Duration requestTimeout() {
    return requestTimeout;
  }

  public boolean htmlErrors() {
    return htmlErrors;
  }

  /** Each setter throws {@link IllegalArgumentException} for a bad value, and names the setting. */
  public static final class Builder {
    private static final Duration LONGEST = Duration.ofDays(365);

    private int maxRequests = 4096;
    private Duration stallTimeout = Duration.ofSeconds(30);
    private Duration requestTimeout = Duration.ofHours(1);
    private boolean htmlErrors = true;

    private Builder() {}

    /** How many requests may be in flight before more are answered with 429. Default 4,096. */
    public Builder maxRequests(int limit) {
      if (limit < 1) {
        throw new IllegalArgumentException("max-requests must be at least 1, not " + limit);
      }
      this.maxRequests = limit;
      return this;
    }

    /** How long to wait for the backend's first byte, or its next. Default 30 seconds. */
    public Builder stallTimeout(Duration limit) {
      this.stallTimeout = requireUsable("stall-timeout", limit);
      return this;
    }

    /** How long a whole request may take. Default one hour. */
    public Builder requestTimeout(Duration limit) {
      this.requestTimeout = requireUsable("request-timeout", limit);
      return this;
    }

    /** Whether browsers get errors as HTML pages, rather than as plain text. Default true. */
    public Builder htmlErrors(boolean enabled) {
      this.htmlErrors = enabled;
      return this;
    }

    public GatewayConfig build() {
      return new GatewayConfig(this);
    }

    private static Duration requireUsable(String setting, Duration limit) {
      if (limit.isNegative() || limit.isZero() || limit.compareTo(LONGEST) > 0) {
        throw new IllegalArgumentException(setting + " must be more than zero, and at most a year");
      }
      return limit;
    }
  }
}
