package dev.gangway.servlet;

import dev.gangway.internal.text.Authority;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpFilter;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Optional;
import java.util.function.Function;

/**
 * Applies the host settings of a gateway's {@link GatewayConfig}: subdomains, DNSLink sites and
 * what each host serves. Map it to {@code /*}, after any other filter.
 *
 * <p>It hands the gateway's requests straight to the servlet, because a site owns every path of its
 * host, whatever else is mapped there. Other requests go on down the chain.
 */
@SuppressWarnings("serial") // Filters are Serializable only by inheritance.
public final class HostnameFilter extends HttpFilter {
  private final GatewayServlet gateway;

  private final Function<HttpServletRequest, Optional<String>> limited;

  public HostnameFilter(GatewayServlet gateway) {
    this(gateway, request -> Optional.empty());
  }

  /**
   * Makes a filter that also applies the gateway's limits to some of the requests that go down the
   * chain. For such a request, {@code limited} returns the format under which it is counted, and
   * for any other it returns nothing. The limited requests must not be asynchronous.
   */
  public HostnameFilter(
      GatewayServlet gateway, Function<HttpServletRequest, Optional<String>> limited) {
    this.gateway = gateway;
    this.limited = limited;
  }

  /** Whether a host, with or without a port, has settings, is a subdomain, or is a DNSLink site. */
  public boolean serves(String host) throws IOException {
    return gateway.byHost().serves(Authority.parse(host));
  }

  @Override
  protected void doFilter(
      HttpServletRequest request, HttpServletResponse response, FilterChain chain)
      throws IOException, ServletException {
    Optional<Dispatch.OtherRoute> other =
        limited.apply(request).map(format -> new Dispatch.OtherRoute(format, chain));
    if (!gateway.serve(request, response, gateway.byHost(), other)) {
      chain.doFilter(request, response);
    }
  }

  @Override
  public void destroy() {
    gateway.destroy();
  }
}
