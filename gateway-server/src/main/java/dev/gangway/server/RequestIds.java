package dev.gangway.server;

import dev.gangway.token.Redaction;
import java.util.HexFormat;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;

/**
 * Gives each request an ID, by which a client's report of a fault can be found in the access log.
 */
final class RequestIds {
  private static final String HEADER = "X-Request-Id";
  private static final String ATTRIBUTE = RequestIds.class.getName();

  /** Covers the IDs of nginx, HAProxy, Caddy and the clouds' load balancers. */
  private static final Pattern FORM = Pattern.compile("[\\w.:;=+/@-]{1,128}");

  private RequestIds() {}

  /** Puts the request's ID in its response. It is a trusted proxy's ID if that has sent one. */
  static void send(Request request, Response response, Predicate<Request> isTrusted) {
    response.getHeaders().put(HEADER, of(request, isTrusted));
  }

  static String of(Request request, Predicate<Request> isTrusted) {
    if (request.getAttribute(ATTRIBUTE) instanceof String known) {
      return known;
    }
    String given = request.getHeaders().get(HEADER);
    String id =
        given != null && FORM.matcher(given).matches() && isTrusted.test(request)
            ? Redaction.ofText(given)
            : HexFormat.of().toHexDigits(ThreadLocalRandom.current().nextLong());
    request.setAttribute(ATTRIBUTE, id);
    return id;
  }
}
