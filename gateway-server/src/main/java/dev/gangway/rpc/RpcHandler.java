package dev.gangway.rpc;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Query;
import dev.gangway.internal.text.Utf8;
import dev.gangway.listener.TimedBody;
import dev.gangway.listener.Workers;
import dev.gangway.server.RequestNotes;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.MultiPart;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Handles a request to the RPC address: refuses other web sites and clients without the token, runs
 * the command, and reports any failure as Kubo would.
 */
final class RpcHandler extends Handler.Abstract.NonBlocking {
  private static final Logger LOG = LoggerFactory.getLogger(RpcHandler.class);
  private static final String PREFIX = "/api/v0/";

  /**
   * The origins of IPFS Companion and its beta in Chromium. Firefox needs no entry, as there the
   * extension sends this API's own origin.
   */
  private static final Set<String> COMPANION =
      Set.of(
          "chrome-extension://nibjojkomfdiaoajekhjakgkdhaomnch",
          "chrome-extension://hjoieblefckbooibpepigmacodalfndh");

  /** The commands that change something, and so are logged. */
  private static final Pattern CHANGES =
      Pattern.compile(
          "add|(block|dag)/put|dag/import|pin/(add|update|rm)|name/publish|site/(deploy|rollback)|key/(gen|rm|rename)|repo/gc|swarm/connect");

  private static final int MAX_LOGGED = 10;
  private static final int MAX_CAUSE = 2000;

  /**
   * Gives a caller's commands. {@code changed} is told of the roots that one stores or releases.
   */
  interface Commands {
    Map<String, RpcCommand> of(Caller caller, Consumer<List<Cid>> changed);
  }

  private final Commands available;
  private final Callers callers;
  private final RpcThreads threads;

  RpcHandler(Commands available, Callers callers, RpcThreads threads) {
    this.threads = threads;
    this.available = available;
    this.callers = callers;
  }

  @Override
  public boolean handle(Request request, Response response, Callback callback) {
    request.addIdleTimeoutListener(timeout -> false); // A pin may take hours.
    Executor pool =
        refusal(request).isPresent() || !callers.knows(request)
            ? threads.quick()
            : threads.poolFor(
                request.getHttpURI().getDecodedPath(), boundaryOf(request).isPresent());
    Workers.handOver(
        pool, this::respond, new TimedBody(request, RpcServer.IDLE_TIMEOUT), response, callback);
    return true;
  }

  private boolean respond(Request request, Response response, Callback callback)
      throws IOException {
    response.getHeaders().put("X-Content-Type-Options", "nosniff").put("Allow", "OPTIONS, POST");
    RpcResponse answer = new RpcResponse(response);
    CallTimeout timeout = new CallTimeout();
    try {
      try (timeout;
          RequestBudget unused = RequestBudget.attach()) {
        run(request, response, answer, timeout);
      }
      answer.finish();
      UnreadBody.discardThenEnd(request, response, callback);
    } catch (IOException | RuntimeException e) {
      if (e instanceof RuntimeException
          && !(e instanceof RpcException
              || e instanceof GatewayException
              || e instanceof IllegalArgumentException)) {
        LOG.error("an RPC call failed", e);
      }
      String cause =
          timeout.hasExpired()
              ? "context deadline exceeded"
              : requireNonNullElse(e.getMessage(), "the gateway met an unexpected error");
      RequestNotes.noteCause(request, StringUtils.abbreviate(cause, MAX_CAUSE));
      UnreadBody.closeUnlessArrived(request, response);
      answer.fail(e instanceof RpcException refusal ? refusal.status() : 500, cause);
      callback.succeeded();
    }
    return true;
  }

  private void run(Request request, Response response, RpcResponse answer, CallTimeout timeout)
      throws IOException {
    String origin = requireNonNullElse(request.getHeaders().get("Origin"), "");
    if (COMPANION.contains(origin)) {
      response
          .getHeaders()
          .put("Access-Control-Allow-Origin", origin)
          .put("Access-Control-Allow-Headers", "Authorization, Content-Type")
          .put(
              "Access-Control-Expose-Headers",
              "X-Chunked-Output, X-Content-Length, X-Stream-Output")
          .put("Vary", "Origin");
    }
    if (request.getMethod().equals("OPTIONS")) {
      response.setStatus(204);
      UnreadBody.closeUnlessArrived(request, response);
      return;
    }
    Optional<RpcException> refusal = refusal(request);
    if (refusal.isPresent()) {
      throw refusal.get();
    }
    Caller caller = callers.admit(request);
    caller.token().ifPresent(token -> RequestNotes.noteToken(request, token.name()));
    List<Cid> changed = new ArrayList<>();
    Map<String, RpcCommand> commands = available.of(caller, changed::addAll);
    String path = request.getHttpURI().getDecodedPath();
    Query query = Query.parse(request.getHttpURI().getQuery());
    String name =
        path.startsWith(PREFIX) ? path.substring(PREFIX.length()).replaceFirst("/$", "") : path;
    List<String> arguments = query.all("arg");
    // The last segment of the path may be an argument.
    if (!commands.containsKey(name)
        && name.lastIndexOf('/') > 0
        && !name.matches("version/.*|refs/local")) {
      arguments =
          Stream.concat(Stream.of(name.substring(name.lastIndexOf('/') + 1)), arguments.stream())
              .toList();
      name = name.substring(0, name.lastIndexOf('/'));
    }
    RpcCommand command = commands.get(name);
    if (command == null) {
      // Kubo's command line hides the body of a 404, so an unknown command gets 400.
      throw new RpcException(
          path.startsWith(PREFIX) ? 400 : 404,
          path
              + " is not supported by Gangway, which has "
              + String.join(", ", new TreeSet<>(commands.keySet())));
    }
    caller.requireCommand(name);
    RpcCall call =
        new RpcCall(arguments, command.optionsIn(query), uploadIn(request, caller, name), answer);
    answer.countWith(caller::count);
    call.duration("timeout").ifPresent(timeout::start);
    answer.writeCidsIn(call.cidBase());
    boolean changes = CHANGES.matcher(name).matches() && !call.flag("only-hash");
    boolean finished = false;
    try {
      command.action().run(call);
      finished = true;
    } finally {
      // A failed call is logged too, since it may have made a part of its change.
      if (changes) {
        logChange(
            caller,
            (finished ? "ran " : "did not finish ")
                + name
                + call.text("key").map(key -> " --key " + key).orElse(""),
            changed.isEmpty() ? arguments : changed);
      }
    }
  }

  private static void logChange(Caller caller, String command, List<?> subjects) {
    String listed =
        subjects.stream()
            .limit(MAX_LOGGED)
            .map(subject -> " " + subject)
            .collect(Collectors.joining());
    LOG.info(
        "{} {}",
        caller,
        Utf8.printable(
            command
                + listed
                + (subjects.size() > MAX_LOGGED
                    ? " and " + (subjects.size() - MAX_LOGGED) + " more"
                    : "")));
  }

  /**
   * Returns why a request is not allowed whoever makes it, if it is not. As in Kubo, a browser's
   * {@code Origin} or {@code Referer} must be this API's own port on loopback, or IPFS Companion.
   * That rule also defeats DNS rebinding.
   */
  private Optional<RpcException> refusal(Request request) {
    if (!request.getMethod().equals("POST")) {
      return Optional.of(new RpcException(405, "405 - Method Not Allowed"));
    }
    HttpFields headers = request.getHeaders();
    List<String> pages =
        Stream.of("Origin", "Referer")
            .flatMap(name -> headers.getValuesList(name).stream())
            .toList();
    String own =
        "(?s)https?://(localhost|127\\.0\\.0\\.1|\\[::1]):"
            + Request.getLocalPort(request)
            + "(/.*)?";
    boolean browser =
        requireNonNullElse(headers.get("User-Agent"), "").matches("Mozilla(?!.*Electron).*");
    if (pages.isEmpty()
        ? browser
        : !pages.stream()
            .allMatch(
                page ->
                    page.matches(own)
                        || COMPANION.contains(page.replaceFirst("(?s)(?<=\\w)/.*", "")))) {
      return Optional.of(new RpcException(403, "403 - Forbidden"));
    }
    return Optional.empty();
  }

  private static Optional<String> boundaryOf(Request request) {
    return Optional.ofNullable(request.getHeaders().get("Content-Type"))
        .filter(type -> type.toLowerCase(Locale.ROOT).startsWith("multipart/"))
        .map(MultiPart::extractBoundary);
  }

  private static Optional<MultipartReader> uploadIn(
      Request request, Caller caller, String command) {
    return boundaryOf(request)
        .map(
            boundary ->
                new MultipartReader(
                    new MeteredUpload(Content.Source.asInputStream(request), caller, command),
                    boundary));
  }
}
