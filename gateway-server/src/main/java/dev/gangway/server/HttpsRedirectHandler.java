package dev.gangway.server;

import static java.util.Objects.requireNonNullElse;

import java.util.Locale;
import java.util.function.IntSupplier;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;

/** Sends a plain request for a host that has a certificate to the same URL by HTTPS. */
final class HttpsRedirectHandler extends Handler.Wrapper {
  private static final Pattern PRINTABLE_TARGET = Pattern.compile("/[!-~]*");

  private final Predicate<String> redirected;
  private final IntSupplier httpsPort;
  private final Admission admission;

  HttpsRedirectHandler(
      Predicate<String> redirected, IntSupplier httpsPort, Admission admission, Handler next) {
    super(next);
    this.admission = admission;
    this.redirected = redirected;
    this.httpsPort = httpsPort;
  }

  @Override
  public boolean handle(Request request, Response response, Callback callback) throws Exception {
    if (!isPlainRead(request)) {
      return super.handle(request, response, callback);
    }
    String asked = Request.getServerName(request).toLowerCase(Locale.ROOT);
    String host = asked.endsWith(".") ? asked.substring(0, asked.length() - 1) : asked;
    String target = requireNonNullElse(request.getHttpURI().getPathQuery(), "");
    if (!redirected.test(host) || !PRINTABLE_TARGET.matcher(target).matches()) {
      return super.handle(request, response, callback);
    }
    admission.run(request, response, callback, () -> redirect(host, target, response, callback));
    return true;
  }

  private int redirect(String host, String target, Response response, Callback callback) {
    int port = httpsPort.getAsInt();
    response.setStatus(301);
    response
        .getHeaders()
        .put(HttpHeader.LOCATION, "https://" + host + (port == 443 ? "" : ":" + port) + target)
        // Without a max-age, browsers would cache a 301 for ever.
        .put(HttpHeader.CACHE_CONTROL, "max-age=86400")
        // A script on another origin can follow the redirect only with this header. Allowing every
        // origin is safe, as the redirect reveals no content.
        .put(HttpHeader.ACCESS_CONTROL_ALLOW_ORIGIN, "*");
    callback.succeeded();
    return 301;
  }

  /**
   * Whether a request is a GET or HEAD that the client sent in the clear. Other methods are not
   * redirected, since a CORS preflight cannot follow a redirect. Nor is a request whose TLS ended
   * at a proxy, which would be redirected for ever.
   */
  private static boolean isPlainRead(Request request) {
    return !request.getConnectionMetaData().isSecure()
        && (request.getMethod().equals("GET") || request.getMethod().equals("HEAD"))
        && !request.getHeaders().contains(HttpHeader.X_FORWARDED_PROTO, "https");
  }
}
