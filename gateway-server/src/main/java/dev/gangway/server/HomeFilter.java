package dev.gangway.server;

import dev.gangway.backend.Backend;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.html.Html;
import dev.gangway.internal.html.Hyperlink;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Query;
import dev.gangway.internal.text.Utf8;
import dev.gangway.net.Subnet;
import dev.gangway.path.ContentAddress;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import dev.gangway.store.Import;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpFilter;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.net.InetAddress;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Serves the home page at {@code /}: a box to paste a CID into, and a list of what is stored. That
 * list is private, so only a browser on this machine gets the page, and never through a proxy.
 */
@SuppressWarnings("serial") // Filters are Serializable only by inheritance.
final class HomeFilter extends HttpFilter {
  private static final int MAX_SHOWN = 200;
  private static final int MAX_ROOTS_SHOWN = 10;
  private static final Pattern LOCAL_HOST =
      Pattern.compile("(?i)localhost|127(\\.\\d+){3}|\\[?::1]?");
  private static final List<String> PROXY_HEADERS =
      List.of(
          "Forwarded",
          "Via",
          "X-Forwarded-For",
          "X-Forwarded-Host",
          "X-Forwarded-Proto",
          "X-Real-IP");

  private final BlockStore store;
  private final Backend backend;
  private final List<Hyperlink> menu;

  HomeFilter(BlockStore store, Backend backend, Map<String, String> menu) {
    this.backend = backend;
    this.menu = Html.menu(menu);
    this.store = store;
  }

  @Override
  protected void doFilter(
      HttpServletRequest request, HttpServletResponse response, FilterChain chain)
      throws IOException, ServletException {
    if (!takes(request)) {
      chain.doFilter(request, response);
      return;
    }
    Optional<String> typed = Query.parse(request.getQueryString()).get("open");
    if (typed.isEmpty()) {
      show(response, "", "");
      return;
    }
    try {
      response.setHeader("Location", urlOf(ContentAddress.parse(typed.get())));
      response.setStatus(HttpServletResponse.SC_SEE_OTHER);
    } catch (IllegalArgumentException e) {
      response.setStatus(HttpServletResponse.SC_BAD_REQUEST);
      show(response, Utf8.readable(typed.get()), Utf8.printable(String.valueOf(e.getMessage())));
    }
  }

  /**
   * Returns where to redirect for a pasted address. In a path, {@code ?}, {@code #} and {@code %}
   * count as part of a file's name if such a file is stored or cached here.
   */
  private String urlOf(ContentAddress address) throws IOException {
    Optional<ImmutablePath> literal = address.literal().flatMap(ContentPath::immutable);
    try {
      if (literal.isPresent() && backend.isCached(literal.get())) {
        return address.literal().orElseThrow().toUrlPath();
      }
    } catch (GatewayException noSuchPath) {
      // No file has that literal name, so the address is read as a URL.
    }
    return address.path().toUrlPath() + Percent.toAscii(address.suffix());
  }

  /**
   * Whether a request gets the home page. It must be a navigation and not a script's fetch, since
   * any site under /ipfs shares this origin and could otherwise read the page.
   */
  static boolean takes(HttpServletRequest request) {
    return request.getRequestURI().equals("/")
        && List.of("GET", "HEAD").contains(request.getMethod())
        && LOCAL_HOST.matcher(request.getServerName()).matches()
        && Subnet.parseAddress(request.getRemoteAddr())
            .filter(InetAddress::isLoopbackAddress)
            .isPresent()
        // nginx can proxy a request over HTTP/1.0 without adding any of the proxy headers.
        && !request.getProtocol().equals("HTTP/1.0")
        && PROXY_HEADERS.stream().allMatch(name -> request.getHeader(name) == null)
        && Objects.requireNonNullElse(request.getHeader("Sec-Fetch-Dest"), "document")
            .equals("document");
  }

  private void show(HttpServletResponse response, String typed, String problem) throws IOException {
    List<Holder> holders = store.holders().newest(MAX_SHOWN, false);
    List<HomePage.Item> newest =
        BlockStore.asImports(holders).stream().map(HomeFilter::item).toList();
    HomePage home =
        new HomePage(
            newest, store.holders().countUpTo(Long.MAX_VALUE) - holders.size(), typed, problem);
    byte[] page =
        Html.page(menu, "Gangway", out -> JtehomeGenerated.render(out, Html.NO_INTERCEPTOR, home));
    response.setContentType(Html.CONTENT_TYPE);
    response.setHeader("Cache-Control", "no-store");
    response.setHeader("Content-Security-Policy", Html.CONTENT_SECURITY_POLICY);
    response.setHeader("Cross-Origin-Opener-Policy", "same-origin");
    response.setContentLength(page.length);
    response.getOutputStream().write(page);
  }

  private static HomePage.Item item(Import stored) {
    List<Hyperlink> roots =
        stored.roots().stream()
            .limit(MAX_ROOTS_SHOWN)
            .map(root -> new Hyperlink(root.toString(), ContentPath.of(root).toUrlPath()))
            .toList();
    return new HomePage.Item(stored.name(), roots, Bytes.readableSize(stored.bytes()));
  }
}
