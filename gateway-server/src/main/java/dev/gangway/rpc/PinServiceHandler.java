package dev.gangway.rpc;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Query;
import dev.gangway.listener.TimedBody;
import dev.gangway.listener.Workers;
import dev.gangway.pins.QueueFullException;
import dev.gangway.server.RequestNotes;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Handles the requests for {@code /pins}, and leaves all others to the next handler. */
final class PinServiceHandler extends Handler.Abstract.NonBlocking {
  private static final Logger LOG = LoggerFactory.getLogger(PinServiceHandler.class);
  private static final Pattern PATH = Pattern.compile("/pins(?:/([^/]*))?");

  /** A page of a thousand pins is built in memory, so each must be small. */
  private static final int MAX_BODY = 8 << 10;

  private static final Duration BODY_WITHIN = Duration.ofSeconds(10);
  private static final Map<Integer, String> REASONS =
      Map.of(
          400,
          "BAD_REQUEST",
          401,
          "UNAUTHORIZED",
          403,
          "FORBIDDEN",
          404,
          "NOT_FOUND",
          405,
          "METHOD_NOT_ALLOWED",
          409,
          "INSUFFICIENT_FUNDS",
          429,
          "TOO_MANY_REQUESTS",
          500,
          "INTERNAL_SERVER_ERROR");

  private record Answer(int status, Optional<Object> body) {
    static Answer of(int status, Object body) {
      return new Answer(status, Optional.of(body));
    }
  }

  private final PinService service;
  private final Delegates delegates;
  private final Callers callers;
  private final RpcThreads threads;

  PinServiceHandler(PinService service, Delegates delegates, Callers callers, RpcThreads threads) {
    this.service = service;
    this.delegates = delegates;
    this.callers = callers;
    this.threads = threads;
  }

  @Override
  public boolean handle(Request request, Response response, Callback callback) {
    if (!PATH.matcher(String.valueOf(request.getHttpURI().getPath())).matches()) {
      return false;
    }
    Workers.handOver(
        callers.knows(request) ? threads.service() : threads.quick(),
        this::respond,
        new TimedBody(request, BODY_WITHIN),
        response,
        callback);
    return true;
  }

  private boolean respond(Request request, Response response, Callback callback) {
    response
        .getHeaders()
        .put("Access-Control-Allow-Origin", "*")
        .put("Access-Control-Allow-Methods", "GET, POST, DELETE")
        .put("Access-Control-Allow-Headers", "Authorization, Content-Type")
        .put("Cache-Control", "no-store")
        .put("X-Content-Type-Options", "nosniff");
    Answer answer;
    try {
      answer =
          request.getMethod().equals("OPTIONS")
              ? new Answer(204, Optional.empty())
              : run(request, admit(request));
    } catch (IOException | RuntimeException e) {
      answer = failure(request, e);
    }
    UnreadBody.closeUnlessArrived(request, response);
    response.setStatus(answer.status());
    if (answer.status() == 401) {
      response.getHeaders().put("WWW-Authenticate", "Bearer");
    }
    answer.body().ifPresent(body -> response.getHeaders().put("Content-Type", "application/json"));
    response.write(
        true, ByteBuffer.wrap(answer.body().map(Json::line).orElse(new byte[0])), callback);
    return true;
  }

  private Caller admit(Request request) {
    try {
      Caller caller = callers.admit(request);
      caller.token().ifPresent(token -> RequestNotes.noteToken(request, token.name()));
      return caller;
    } catch (RpcException refused) {
      throw new RpcException(
          refused.status() == 403 ? 401 : refused.status(),
          String.valueOf(refused.getMessage()).replaceFirst("^RPC access denied: ", ""));
    }
  }

  private Answer run(Request request, Caller caller) throws IOException {
    String id = request.getHttpURI().getPath().replaceFirst("^/pins/?", "");
    List<String> ours = delegates.forClientOf(request);
    switch (request.getMethod() + (id.isEmpty() ? "" : " one")) {
      case "GET" -> {
        PinService.Page page = service.list(caller, Query.parse(request.getHttpURI().getQuery()));
        return Answer.of(
            200,
            Json.fields(
                "count",
                page.count(),
                "results",
                page.entries().stream().map(entry -> PinObjects.statusOf(entry, ours)).toList()));
      }
      case "POST" -> {
        return Answer.of(202, PinObjects.statusOf(service.add(caller, bodyOf(request)), ours));
      }
      case "GET one" -> {
        return Answer.of(200, PinObjects.statusOf(service.get(caller, id), ours));
      }
      case "POST one" -> {
        return Answer.of(
            202, PinObjects.statusOf(service.replace(caller, id, bodyOf(request)), ours));
      }
      case "DELETE one" -> {
        service.remove(caller, id);
        return new Answer(202, Optional.empty());
      }
      default -> throw new RpcException(405, "/pins takes GET and POST, and /pins/ID also DELETE");
    }
  }

  private static byte[] bodyOf(Request request) throws IOException {
    byte[] body = Content.Source.asInputStream(request).readNBytes(MAX_BODY + 1);
    if (body.length > MAX_BODY) {
      throw new RpcException(400, "the body is past the limit of " + Bytes.readableSize(MAX_BODY));
    }
    return body;
  }

  private static Answer failure(Request request, Exception e) {
    int status =
        e instanceof RpcException refusal
            ? refusal.status()
            : e instanceof IllegalArgumentException
                ? 400
                : e instanceof QueueFullException ? 409 : 500;
    if (status == 500 && e instanceof RuntimeException) {
      LOG.error("a call of the Pinning Service API failed", e);
    }
    String details = requireNonNullElse(e.getMessage(), "the gateway met an unexpected error");
    RequestNotes.noteCause(request, details);
    return Answer.of(
        status,
        Map.of(
            "error",
            Json.fields("reason", REASONS.getOrDefault(status, "ERROR"), "details", details)));
  }
}
