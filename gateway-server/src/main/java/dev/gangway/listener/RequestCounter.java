package dev.gangway.listener;

import static java.util.Objects.requireNonNullElse;

import java.util.concurrent.atomic.AtomicBoolean;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpVersion;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;

/**
 * Charges each request to its connection, from its head until its response has been written. It
 * comes first of all handlers.
 */
public final class RequestCounter extends Handler.Wrapper {
  private static final int FIELD_BYTES = 96;

  public RequestCounter(Handler next) {
    super(next);
  }

  /** Counts a request in, and returns the callback to end it with. */
  public static Callback count(Request request, Callback callback) {
    ClientConnection account = LimitedEndPoint.accountOf(request);
    boolean http2 = request.getConnectionMetaData().getHttpVersion() == HttpVersion.HTTP_2;
    long bytes = http2 ? unpackedSize(request) : 0;
    account.requestBegan(http2, bytes);
    AtomicBoolean ended = new AtomicBoolean();
    // It is counted out first, since Jetty may read the next request within the callback.
    return Callback.from(
        () -> {
          if (!ended.getAndSet(true)) {
            account.requestEnded(bytes);
          }
        },
        callback);
  }

  @Override
  public boolean handle(Request request, Response response, Callback callback) {
    Callback counted = count(request, callback);
    try {
      if (!super.handle(request, response, counted)) {
        Response.writeError(request, response, counted, 404);
      }
    } catch (Exception | Error e) {
      counted.failed(e);
    }
    return true;
  }

  /** HTTP/2 compresses a head, so its bytes on the wire say little. */
  private static long unpackedSize(Request request) {
    long size = 2L * requireNonNullElse(request.getHttpURI().getPathQuery(), "").length();
    for (HttpField field : request.getHeaders()) {
      size +=
          FIELD_BYTES
              + field.getName().length()
              + requireNonNullElse(field.getValue(), "").length();
    }
    return size;
  }
}
