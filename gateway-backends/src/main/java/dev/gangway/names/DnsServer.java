package dev.gangway.names;

import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.xbill.DNS.DohResolver;
import org.xbill.DNS.ExtendedResolver;
import org.xbill.DNS.Resolver;
import org.xbill.DNS.SimpleResolver;

/** A recursive resolver: the system's, one at an address, or a DNS-over-HTTPS endpoint. */
public record DnsServer(String address) {
  public static final DnsServer SYSTEM = new DnsServer("system");

  private static final Duration TIMEOUT = Duration.ofSeconds(5);
  private static final int DEFAULT_PORT = 53;

  /** Takes {@code system}, {@code HOST}, {@code HOST:PORT} or a URL. */
  public DnsServer {
    URI uri = toUri(address);
    boolean usable =
        uri.getHost() != null
            && uri.getPort() <= 65535
            && (uri.getScheme().matches("https?")
                || (!address.contains("/") && uri.getUserInfo() == null));
    if (!usable) {
      throw invalid(address, null);
    }
  }

  /** Makes a client. That may itself ask the system for a host's address, so do it on first use. */
  Resolver connect() throws IOException {
    if (equals(SYSTEM)) {
      return new ExtendedResolver();
    }
    URI uri = toUri(address);
    Resolver resolver =
        uri.getScheme().startsWith("http")
            ? new DohResolver(address)
            : new SimpleResolver(uri.getHost());
    resolver.setPort(uri.getPort() < 0 ? DEFAULT_PORT : uri.getPort());
    resolver.setTimeout(TIMEOUT);
    return resolver;
  }

  private static URI toUri(String address) {
    try {
      return URI.create(address.matches("\\w+://.*") ? address : "dns://" + address);
    } catch (IllegalArgumentException e) {
      throw invalid(address, e);
    }
  }

  private static IllegalArgumentException invalid(String address, @Nullable Exception cause) {
    return new IllegalArgumentException(
        "\"" + address + "\" is not system, HOST:PORT, or a DNS-over-HTTPS URL", cause);
  }
}
