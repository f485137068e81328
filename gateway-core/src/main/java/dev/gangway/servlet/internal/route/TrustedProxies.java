package dev.gangway.servlet.internal.route;

import dev.gangway.internal.text.Authority;
import dev.gangway.net.Subnet;
import jakarta.servlet.http.HttpServletRequest;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** The reverse proxies whose {@code X-Forwarded-} headers are believed. Others' are ignored. */
public record TrustedProxies(List<Subnet> trusted) {
  /** Returns the host that the client asked for. */
  Authority host(HttpServletRequest request) {
    List<String> forwarded = forwarded(request, "X-Forwarded-Host");
    if (!forwarded.isEmpty()) {
      return Authority.parse(
          forwarded.get(forwarded.size() - 1)); // Earlier ones may be the client's.
    }
    String host = request.getHeader("Host");
    if (host != null) {
      return Authority.parse(host);
    }
    int port = request.getServerPort();
    return Authority.parse(
        request.getServerName() + (port == (request.isSecure() ? 443 : 80) ? "" : ":" + port));
  }

  /** Whether the client's own connection has TLS. */
  public boolean isSecure(HttpServletRequest request) {
    List<String> forwarded = forwarded(request, "X-Forwarded-Proto");
    return forwarded.isEmpty() ? request.isSecure() : forwarded.get(0).equalsIgnoreCase("https");
  }

  /**
   * Returns the client's address: going back from the connection along {@code X-Forwarded-For}, the
   * first address that is not a trusted proxy.
   */
  public String client(HttpServletRequest request) {
    return client(request.getRemoteAddr(), forwarded(request, "X-Forwarded-For"));
  }

  /**
   * As {@link #client(HttpServletRequest)}, from the peer's address and the lines or the entries of
   * X-Forwarded-For.
   */
  public String client(String peer, List<String> forwardedFor) {
    List<String> hops = entries(forwardedFor);
    String client = peer;
    for (int i = hops.size() - 1;
        i >= 0 && isTrusted(client) && Subnet.parseAddress(hops.get(i)).isPresent();
        i--) {
      client = hops.get(i);
    }
    return client;
  }

  private List<String> forwarded(HttpServletRequest request, String header) {
    if (request.getHeader(header) == null || !isTrusted(request.getRemoteAddr())) {
      return List.of();
    }
    return entries(Collections.list(request.getHeaders(header)));
  }

  /**
   * Splits at every comma. Quotes are not honoured, because a client could then open a quote that
   * swallows the entry that its proxy appends.
   */
  private static List<String> entries(List<String> lines) {
    List<String> entries = new ArrayList<>();
    for (String line : lines) {
      for (String entry : line.split(",", -1)) {
        if (!entry.isBlank()) {
          entries.add(entry.strip());
        }
      }
    }
    return entries;
  }

  public boolean isTrusted(String address) {
    return Subnet.parseAddress(address)
        .filter(parsed -> trusted.stream().anyMatch(subnet -> subnet.contains(parsed)))
        .isPresent();
  }
}
