package dev.gangway.names;

import dev.gangway.internal.text.Urls;
import java.net.URI;
import org.jspecify.annotations.Nullable;

/** A recursive resolver: the system's, one at an address, or a DNS-over-HTTPS endpoint. */
public record DnsServer(String address) {
  public static final DnsServer SYSTEM = new DnsServer("system");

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

  public boolean isOverHttp() {
    return Urls.isHttp(address);
  }

  /** Returns the address in the form that {@link DnsTransport#exchange} takes. */
  URI uri() {
    URI uri = toUri(address);
    return isOverHttp()
        ? uri
        : URI.create(
            "dns://" + uri.getHost() + ":" + (uri.getPort() < 0 ? DEFAULT_PORT : uri.getPort()));
  }

  private static URI toUri(String address) {
    try {
      return URI.create(
          address.matches("\\w+://.*")
              ? address
              : "dns://"
                  + (address.matches("[\\p{XDigit}:]*:[\\p{XDigit}]*:[\\p{XDigit}:]*")
                      ? "[" + address + "]"
                      : address));
    } catch (IllegalArgumentException e) {
      throw invalid(address, e);
    }
  }

  private static IllegalArgumentException invalid(String address, @Nullable Exception cause) {
    return new IllegalArgumentException(
        "\"" + address + "\" is not system, HOST:PORT, or a DNS-over-HTTPS URL", cause);
  }
}
