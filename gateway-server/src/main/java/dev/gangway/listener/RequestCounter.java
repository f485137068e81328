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
 * must be the outermost handler.
 */
public final class RequestCounter extends Handler.Wrapper {
  private static final int FIELD_BYTES = 96;

  public RequestCounter(Handler next) {
    super(next);
  }

  /** Charges a request to its connection, and returns a callback that also releases the charge. */
  public static Callback count(Request request, Callback callback) {
    ClientConnection account = LimitedEndPoint.accountOf(request);
    boolean http2 = request.getConnectionMetaData().getHttpVersion() == HttpVersion.HTTP_2;
    long bytes = http2 ? unpackedSize(request) : 0;
    account.requestBegan(http2, bytes);

    // The charge is released before the callback runs, since Jetty may read the connection's next
    // request within the callback.
    return once(() -> account.requestEnded(bytes), callback);
  }

  /**
   * Returns a callback that first runs {@code ended}, and does so only once however often it is
   * completed.
   */
  public static Callback once(Runnable ended, Callback callback) {
    AtomicBoolean over = new AtomicBoolean();
    return Callback.from(
        () -> {
          if (!over.getAndSet(true)) {
            ended.run();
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

  /**
   * Estimates the heap that a request's head takes. HTTP/2 compresses heads, so the bytes on the
   * wire would understate it.
   */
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
