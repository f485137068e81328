package dev.gangway.server;

import dev.gangway.internal.bytes.Bytes;
import dev.gangway.listener.RequestCounter;
import dev.gangway.listener.ShortBodies;
import java.util.Objects;
import java.util.function.BiConsumer;
import org.eclipse.jetty.http.HttpException;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.http.HttpVersion;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.handler.ErrorHandler;
import org.eclipse.jetty.util.Callback;

/** Answers the requests that Jetty refuses before they reach the servlet, and says why. */
final class PlainErrorHandler implements Request.Handler {
  private final BiConsumer<Request, Response> identify;

  /** {@code identify} puts a request's ID in its response. */
  PlainErrorHandler(BiConsumer<Request, Response> identify) {
    this.identify = identify;
  }

  @Override
  public InvocationType getInvocationType() {
    return InvocationType.NON_BLOCKING;
  }

  @Override
  public boolean handle(Request request, Response response, Callback callback) {
    int status = response.getStatus();
    // If an HTTP/2 request's body is still arriving, the error gets no body. Otherwise Jetty would
    // queue the rest of the request for as long as the client left the error unread.
    boolean bodiless =
        request.getConnectionMetaData().getHttpVersion() == HttpVersion.HTTP_2
            && !request.consumeAvailable();
    String text = HttpStatus.getMessage(status);
    if (status == 431) {
      text =
          "the request's headers are past this gateway's limit of 16 KiB or 128 header fields\n"
              + "That is usually due to cookies: delete those of this site, and try again.";
    } else if (status == 413) {
      text =
          "the request's body is past this gateway's limit of "
              + Bytes.readableSize(ShortBodies.MAX_SIZE);
    } else if (status == 408) {
      text = "the request's body came too slowly";
    } else if (status == 414) {
      text = "the URL is past this gateway's limit of 16 KiB";
    } else if (status < 500
        && request.getAttribute(ErrorHandler.ERROR_EXCEPTION) instanceof Throwable failure) {
      text =
          "the request is not valid HTTP: "
              + reason(failure, text)
              + "\nCheck its headers and its URL, where a percent sign is written %25.";
    }
    identify.accept(request, response);
    RequestNotes.noteCause(request, text.lines().findFirst().orElse(""));
    response
        .getHeaders()
        .put(HttpHeader.CONTENT_TYPE, "text/plain; charset=utf-8")
        .put(HttpHeader.CACHE_CONTROL, "no-store")
        .put("X-Content-Type-Options", "nosniff");
    Content.Sink.write(
        response, true, bodiless ? "" : text + "\n", RequestCounter.count(request, callback));
    return true;
  }

  private static String reason(Throwable failure, String otherwise) {
    String said =
        failure.getCause() != null
            ? failure.getCause().getMessage()
            : failure instanceof HttpException refusal ? refusal.getReason() : failure.getMessage();
    return Objects.requireNonNullElse(said, otherwise);
  }
}
