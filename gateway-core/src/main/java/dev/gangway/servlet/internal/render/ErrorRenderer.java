package dev.gangway.servlet.internal.render;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.text.Utf8;
import dev.gangway.servlet.internal.http.Exchange;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.page.Pages;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;

/** Turns a failure into a status, and a body that gives the cause and the next step. */
public final class ErrorRenderer {
  private static final Duration DEFAULT_RETRY = Duration.ofSeconds(5);
  private static final int MAX_CAUSE = 2000;
  private static final Set<Integer> RETRIED = Set.of(429, 502, 503, 504);

  private record ErrorText(int status, String title, String advice) {}

  private final Pages pages;
  private final boolean htmlForBrowsers;
  private final Optional<String> notFoundAdvice;

  public ErrorRenderer(Pages pages, boolean htmlForBrowsers, Optional<String> notFoundAdvice) {
    this.notFoundAdvice = notFoundAdvice;
    this.pages = pages;
    this.htmlForBrowsers = htmlForBrowsers;
  }

  /**
   * Stops a failed request's timeouts, and returns the failure as the client may see it. If the
   * request timed out, the timeout replaces whatever the interrupt made the backend throw. An
   * unexpected exception gets a generic message, since its own message is only for the log.
   */
  public static GatewayException explain(Exchange exchange, Throwable thrown) {
    GatewayException failure =
        thrown instanceof GatewayException typed
            ? typed
            : new GatewayException(Kind.INTERNAL, "the gateway met an unexpected error", thrown);
    if (failure.kind() == Kind.REFUSED) {
      // The request may have met a new rule before the watchdog has.
      var unused = exchange.deadline().isTakenDown();
    }
    Optional<GatewayException> timeout = exchange.deadline().end();
    // A request that was stopped with a status has lost its client or its content. The backend
    // takes the interrupt for a slow source.
    if (timeout.isPresent() && timeout.get().status().isPresent()) {
      return timeout.get();
    }
    return failure.kind() == Kind.TIMEOUT || failure.kind() == Kind.OVERLOADED
        ? failure
        : timeout.orElse(failure);
  }

  /** Returns a failure's message as the client may see it. */
  public static String cause(Exchange exchange, GatewayException failure) {
    return shorten(exchange.redact(failure.getMessage()));
  }

  /** Leaves out the middle of a message that quotes much content. */
  public static String shorten(String message) {
    return message.length() <= MAX_CAUSE
        ? message
        : message.substring(0, MAX_CAUSE / 2)
            + "…"
            + message.substring(message.length() - MAX_CAUSE / 2);
  }

  public void render(Exchange exchange, GatewayException failure) throws IOException {
    ErrorText answer = answer(failure.kind());
    String advice =
        notFoundAdvice
            .filter(
                unused ->
                    failure.kind() == Kind.MISSING_BLOCK || failure.kind() == Kind.UNRESOLVED_NAME)
            .orElse(answer.advice());
    int status = failure.status().orElse(answer.status());
    ResponseHead head =
        new ResponseHead(status)
            .header("Cache-Control", "no-store")
            .header("X-Content-Type-Options", "nosniff");
    failure
        .retryAfter()
        .or(() -> Optional.of(DEFAULT_RETRY).filter(unused -> RETRIED.contains(status)))
        .ifPresent(
            wait ->
                head.header(
                    "Retry-After",
                    Long.toString(Math.max(1, wait.plusNanos(999_999_999).toSeconds()))));
    if (status == 401) {
      head.header("WWW-Authenticate", "Bearer");
    }
    if (status == 405) {
      head.header("Allow", Exchange.METHODS);
    }
    String cause = Utf8.printable(cause(exchange, failure));
    if (htmlForBrowsers && Negotiation.wantsHtml(exchange.header("Accept"))) {
      exchange.send(
          Pages.describe(head),
          pages.error(status + " " + answer.title(), cause, advice, exchange.folderAbove()));
    } else {
      exchange.send(
          head.type("text/plain; charset=utf-8"), (cause + "\n" + advice + "\n").getBytes(UTF_8));
    }
  }

  public static int statusOf(Kind kind) {
    return answer(kind).status();
  }

  private static ErrorText answer(Kind kind) {
    return switch (kind) {
      case BAD_REQUEST ->
          new ErrorText(400, "Bad request", "Correct the request and send it again.");
      case NO_SUCH_PATH ->
          new ErrorText(404, "No such path", "Check the spelling, including upper and lower case.");
      case MISSING_BLOCK ->
          new ErrorText(
              404,
              "Content not found",
              "If you have this content as a CAR, store it with \"gangway import\". Otherwise try"
                  + " another gateway.");
      case NOT_ACCEPTABLE ->
          new ErrorText(
              406,
              "Format not offered",
              "Ask for ?format=raw or ?format=car, and convert the result yourself.");
      case REFUSED ->
          new ErrorText(
              410, "Not served here", "The operator of this gateway has chosen not to serve this.");
      case NOT_CACHED ->
          new ErrorText(412, "Not cached", "Ask again without \"Cache-Control: only-if-cached\".");
      case OVERLOADED ->
          new ErrorText(
              429, "Too many requests", "Wait as long as Retry-After says, and try again.");
      case MALFORMED ->
          new ErrorText(
              500,
              "Invalid content",
              "The content itself is at fault, so its publisher must fix it. ?format=raw gives a"
                  + " block as it is.");
      case INTERNAL ->
          new ErrorText(
              500, "Gateway fault", "Tell the operator of this gateway; its log has the details.");
      case UNSUPPORTED ->
          new ErrorText(
              501,
              "Not supported",
              "?format=raw gives a block of any codec, if its hash is supported.");
      case WRONG_DATA ->
          new ErrorText(
              502, "Wrong data from a source", "Try again, which may reach another source.");
      case UNRESOLVED_NAME ->
          new ErrorText(
              502,
              "Name not resolved",
              "Check the name, and that its owner still publishes a record.");
      case UNAVAILABLE ->
          new ErrorText(
              503, "Sources are busy", "Wait as long as Retry-After says, and try again.");
      case BUSY ->
          new ErrorText(503, "Gateway is busy", "Wait as long as Retry-After says, and try again.");
      case UNAUTHORIZED ->
          new ErrorText(
              401,
              "Token needed",
              "Send a token from this gateway's operator, as \"Authorization: Bearer TOKEN\" or as"
                  + " ?gateway-token=TOKEN.");
      case TOO_COSTLY ->
          new ErrorText(
              422,
              "Content past a limit",
              "Ask for a part of it, or for single blocks with ?format=raw.");
      case TIMEOUT ->
          new ErrorText(
              504, "Timed out", "The content's providers may be slow or offline. Try again later.");
    };
  }
}
