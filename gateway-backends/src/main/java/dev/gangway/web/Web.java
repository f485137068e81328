package dev.gangway.web;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.thread.Interrupts;
import dev.gangway.internal.thread.Stopwatch;
import dev.gangway.peers.Bans;
import dev.gangway.web.internal.ClientSettings;
import dev.gangway.web.internal.HttpCall;
import dev.gangway.web.internal.HttpClients;
import dev.gangway.web.internal.WebException;
import java.io.Closeable;
import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import org.eclipse.jetty.client.BytesRequestContent;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.client.Request;
import org.eclipse.jetty.http.HttpVersion;

/** Sends requests and follows redirects, checking each step. It is safe for many threads. */
public final class Web implements Closeable {
  private static final int MAX_REDIRECTS = 5;
  private static final Set<Integer> REDIRECTS = Set.of(301, 302, 303, 307, 308);

  private final ClientSettings settings;
  private final Guard guard;
  private final HttpClients clients;
  private volatile boolean closed;

  /** This makes no connection, and starts no thread. */
  public Web(WebSettings settings, Bans bans) {
    this.settings = settings.values;
    this.guard = new Guard(settings, bans);
    this.clients = new HttpClients(settings.values, guard.rules());
  }

  public Guard guard() {
    return guard;
  }

  /** Starts the HTTP client in the background, so that the first request need not wait for it. */
  public void prepare() {
    var unused = clients.get(true);
  }

  /**
   * Whether a URL that has been learned of may be tried. A stranger's must use TLS, unless private
   * addresses are allowed or it is an onion address behind a proxy, which Tor encrypts.
   */
  public boolean mayTry(Endpoint endpoint, Trust trust) {
    try {
      guard.checkHost(endpoint.host(), trust);
      return endpoint.isSecure()
          || guard.allowsPrivate(trust)
          || (settings.proxy() != null && endpoint.host().endsWith(".onion"));
    } catch (SourceException refused) {
      return false;
    }
  }

  /** Whether a server must not be dialled, as its host is denied or its address is banned. */
  public boolean isBanned(Endpoint endpoint, Trust trust) {
    return guard.rules().isBanned(endpoint.host(), trust);
  }

  /**
   * Returns once the final response's headers are in, whatever its status. The caller closes it.
   */
  public WebResponse get(WebRequest request) throws IOException {
    return follow(request, "GET", Optional.empty());
  }

  /**
   * As {@link #get}, for a POST. It is sent again to where a redirect leads, so it must change
   * nothing.
   */
  public WebResponse post(WebRequest request, byte[] body) throws IOException {
    return follow(request, "POST", Optional.of(body));
  }

  /** As {@link #get}, for a PUT. */
  public WebResponse put(WebRequest request, byte[] body) throws IOException {
    return follow(request, "PUT", Optional.of(body));
  }

  private WebResponse follow(WebRequest request, String method, Optional<byte[]> body)
      throws IOException {
    URI url = request.endpoint().url(request.rest());
    for (int redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      WebResponse response = send(request, url, method, body);
      if (!REDIRECTS.contains(response.status())) {
        return response;
      }
      response.close();
      url = target(url, response.header("Location"));
    }
    throw new SourceException(Fault.FAILED, "it redirects more than " + MAX_REDIRECTS + " times");
  }

  @Override
  public void close() throws IOException {
    closed = true;
    clients.close();
  }

  private WebResponse send(WebRequest wanted, URI url, String method, Optional<byte[]> body)
      throws IOException {
    boolean own = wanted.endpoint().covers(url);
    Trust trust = own || wanted.trust() != Trust.NAMED ? wanted.trust() : Trust.STRANGER;
    guard.checkHost(url.getHost(), trust);
    Request request =
        client(trust)
            .newRequest(url)
            .headers(
                headers -> {
                  headers.put("Accept-Encoding", "identity");
                  wanted.headers().forEach(headers::put);
                  wanted
                      .endpoint()
                      .authorization()
                      .filter(login -> own)
                      .ifPresent(login -> headers.put("Authorization", login));
                });
    body.ifPresent(bytes -> request.method(method).body(new BytesRequestContent(bytes)));
    if (wanted.longLived() || !settings.http2()) {
      request.version(HttpVersion.HTTP_1_1);
    }
    try {
      return new WebResponse(new HttpCall(request, wanted, settings, guard.rules()).send());
    } catch (WebException e) {
      throw WebFaults.of(e);
    }
  }

  private HttpClient client(Trust trust) throws IOException {
    if (closed) {
      throw new GatewayException(Kind.INTERNAL, "the HTTP client has been closed");
    }
    try (Stopwatch.Span unused = Stopwatch.pause()) {
      return clients.get(guard.allowsPrivate(trust)).get();
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the request");
    } catch (ExecutionException e) {
      throw new GatewayException(Kind.INTERNAL, "the HTTP client could not start", e.getCause());
    }
  }

  private static URI target(URI from, String location) throws SourceException {
    try {
      URI next = from.resolve(new URI(Percent.toAscii(location)));
      if (!location.isEmpty() && Endpoint.isHttp(next)) {
        return next;
      }
    } catch (URISyntaxException e) {
      // Falls through to the failure below.
    }
    throw new SourceException(Fault.FAILED, "it redirects to something that is no HTTP URL");
  }
}
