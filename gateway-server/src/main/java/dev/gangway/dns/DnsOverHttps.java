package dev.gangway.dns;

import dev.gangway.names.DnsTransport;
import dev.gangway.web.Web;
import dev.gangway.web.WebRequest;
import dev.gangway.web.WebResponse;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.Arrays;
import java.util.Base64;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/**
 * DNS over HTTPS (RFC 8484). It uses the same kind of HTTP client as the sources do, so it obeys
 * {@code --proxy}.
 */
public record DnsOverHttps(Web web) implements DnsTransport {
  private static final String TYPE = "application/dns-message";
  private static final int MAX_MESSAGE = 65_535;

  /**
   * The statuses after which a POST is repeated as a GET. The RFC requires servers to take both
   * methods, but some take only POST, and a few only GET.
   */
  private static final Set<Integer> WRONG_METHOD = Set.of(400, 403, 404, 405, 415, 501);

  @Override
  public CompletableFuture<byte[]> exchange(URI server, byte[] query, Duration timeout)
      throws IOException {
    byte[] cacheable = query.clone();
    Arrays.fill(cacheable, 0, 2, (byte) 0); // An ID of zero lets HTTP caches share answers.
    try (WebResponse posted =
        web.post(request(server, Map.of("Accept", TYPE, "Content-Type", TYPE)), cacheable)) {
      if (!WRONG_METHOD.contains(posted.status())) {
        return read(posted);
      }
    }
    String parameter =
        (server.getRawQuery() == null ? "?" : "&")
            + "dns="
            + Base64.getUrlEncoder().withoutPadding().encodeToString(cacheable);
    try (WebResponse got =
        web.get(request(URI.create(server + parameter), Map.of("Accept", TYPE)))) {
      return read(got);
    }
  }

  /**
   * Makes a request that is not marked as long-lived. It can then share a connection, and use
   * HTTP/2, which some servers insist on.
   */
  private static WebRequest request(URI url, Map<String, String> headers) {
    WebRequest named = WebRequest.named(url, headers);
    return new WebRequest(
        named.endpoint(),
        named.trust(),
        named.rest(),
        headers,
        false,
        named.sent(),
        named.received());
  }

  private static CompletableFuture<byte[]> read(WebResponse response) throws IOException {
    if (response.requireOk().type().equals("text/html")) {
      throw new IOException("it sent a web page");
    }
    return CompletableFuture.completedFuture(response.readAll(MAX_MESSAGE));
  }
}
