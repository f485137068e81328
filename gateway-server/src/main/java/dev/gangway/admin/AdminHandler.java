package dev.gangway.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.failure.GatewayException;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Query;
import dev.gangway.listener.CallPool;
import dev.gangway.listener.Workers;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;

/** Handles a request to the admin address: checks its origin and its token, and then routes it. */
final class AdminHandler extends Handler.Abstract.NonBlocking {
  /**
   * These calls may take minutes, so they have their own threads and cannot hold up a health check.
   */
  private static final Set<String> SLOW =
      Set.of("/api/doctor", "/api/purge", "/api/erase", "/api/gc", "/api/probe");

  /** The threads of the admin address. */
  record Pools(CallPool quick, CallPool slow) implements AutoCloseable {
    Pools() {
      this(new CallPool("gangway-admin-call", 8), new CallPool("gangway-admin-task", 8));
    }

    @Override
    public void close() {
      quick.close();
      slow.close();
    }
  }

  private final Pools pools;

  private final AdminAuth auth;
  private final AdminRoutes routes;

  AdminHandler(AdminAuth auth, AdminRoutes routes, Pools pools) {
    this.pools = pools;
    this.auth = auth;
    this.routes = routes;
  }

  @Override
  public boolean handle(Request request, Response response, Callback callback) {
    request.addIdleTimeoutListener(timeout -> false); // A purge or a diagnosis may take minutes.
    Workers.handOver(
        SLOW.contains(String.valueOf(request.getHttpURI().getPath()))
            ? pools.slow()
            : pools.quick(),
        this::respond,
        request,
        response,
        callback);
    return true;
  }

  /** Answers a request that was refused before it reached a route. */
  static boolean sendError(Request request, Response response, Callback callback) {
    int status = response.getStatus();
    return send(
        AdminRoutes.AdminResponse.json(
            status,
            Map.of(
                "error",
                status == 413 ? "the body is larger than 64 KiB" : HttpStatus.getMessage(status))),
        response,
        callback);
  }

  private boolean respond(Request request, Response response, Callback callback) {
    AdminRoutes.AdminResponse answer;
    try {
      answer = answer(request);
    } catch (ApiException | IllegalArgumentException | IOException | GatewayException e) {
      int status =
          e instanceof ApiException refusal
              ? refusal.status()
              : e instanceof IllegalArgumentException ? 400 : 500;
      answer =
          AdminRoutes.AdminResponse.json(status, Map.of("error", String.valueOf(e.getMessage())));
    }
    return send(answer, response, callback);
  }

  private static boolean send(
      AdminRoutes.AdminResponse answer, Response response, Callback callback) {
    response.setStatus(answer.status());
    response
        .getHeaders()
        .put("Content-Type", answer.type())
        .put("Cache-Control", "no-store")
        .put("X-Content-Type-Options", "nosniff")
        .put(
            "Content-Security-Policy",
            "default-src 'self'; img-src data:; form-action 'none'; frame-ancestors 'none'")
        .put("Cross-Origin-Resource-Policy", "same-origin")
        .put("Cross-Origin-Opener-Policy", "same-origin");
    if (answer.status() == 401) {
      response
          .getHeaders()
          .put("WWW-Authenticate", "Basic realm=\"Gangway: the password is the admin token\"");
    }
    response.write(true, answer.body(), callback);
    return true;
  }

  private AdminRoutes.AdminResponse answer(Request request) throws IOException {
    auth.requireOwnSite(request);
    String path = request.getHttpURI().getPath();
    boolean authorized = auth.isAuthorized(request);
    Optional<AdminRoutes.AdminResponse> probe = routes.probe(path, authorized);
    if (probe.isPresent()) {
      return probe.get();
    }
    if (!authorized) {
      throw new ApiException(401, "the admin token is missing or wrong");
    }
    byte[] body = Content.Source.asInputStream(request).readAllBytes();
    return routes.answer(
        request.getMethod(),
        path,
        new ApiArguments(
            Json.parse(body.length == 0 ? "{}".getBytes(UTF_8) : body),
            Query.parse(request.getHttpURI().getQuery())));
  }
}
