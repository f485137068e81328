package dev.gangway.server;

import dev.gangway.failure.GatewayException;
import dev.gangway.servlet.GatewayConfig;
import dev.gangway.servlet.GatewayServlet;
import dev.gangway.traffic.Outcome;
import dev.gangway.traffic.Supervisor;
import java.io.IOException;
import java.time.Duration;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;

/**
 * Applies a client's limits and bans to a request that never reaches a servlet, such as a redirect
 * to HTTPS.
 */
record Admission(GatewayConfig config) {
  /** Answers a request, completes the callback, and returns the status. */
  interface Answer {
    int send() throws IOException;
  }

  /** Runs {@code answer}, or else refuses the request. It waits for nothing itself. */
  void run(Request request, Response response, Callback callback, Answer answer)
      throws IOException {
    String host = Request.getServerName(request);
    long began = System.nanoTime();
    Supervisor.Visit visit = begin(request);
    int status = 500;
    try {
      visit.admit();
      status = answer.send();
    } catch (GatewayException refusal) {
      status = refuse(response, refusal, callback);
    } finally {
      Duration took = Duration.ofNanos(System.nanoTime() - began);
      visit.end(new Outcome(host, "default", status, 0, took, took, false));
    }
  }

  /**
   * Refuses a request whose client is banned or past its limits, and returns whether it has. Any
   * other is not counted.
   */
  boolean refuses(Request request, Response response, Callback callback) {
    Supervisor.Visit visit = begin(request);
    try {
      visit.admit();
      return false;
    } catch (GatewayException refusal) {
      var unused = refuse(response, refusal, callback);
      return true;
    } finally {
      visit.passOn();
    }
  }

  private Supervisor.Visit begin(Request request) {
    return config
        .supervisor()
        .begin(
            config.clientAddress(
                Request.getRemoteAddr(request),
                request.getHeaders().getValuesList("X-Forwarded-For")));
  }

  private static int refuse(Response response, GatewayException refusal, Callback callback) {
    refusal
        .retryAfter()
        .ifPresent(wait -> response.getHeaders().put(HttpHeader.RETRY_AFTER, wait.toSeconds() + 1));
    return refuse(
        response,
        refusal.status().orElse(GatewayServlet.statusOf(refusal.kind())),
        refusal.getMessage(),
        callback);
  }

  static int refuse(Response response, int status, String why, Callback callback) {
    RequestNotes.noteCause(response.getRequest(), why);
    response.setStatus(status);
    response
        .getHeaders()
        .put(HttpHeader.CONTENT_TYPE, "text/plain; charset=utf-8")
        .put(HttpHeader.CACHE_CONTROL, "no-store");
    Content.Sink.write(response, true, why + "\n", callback);
    return status;
  }
}
