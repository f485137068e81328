package dev.gangway.listener;

import java.io.ByteArrayOutputStream;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicReference;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpVersion;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/**
 * Reads a request's whole body before the next handler sees the request, and refuses a long one. So
 * no thread waits for a body, and HTTP/2 does not keep the frames of a body that a handler never
 * reads.
 */
public final class ShortBodies extends Handler.Wrapper {
  public static final int MAX_SIZE = 64 << 10;

  private final ConnectionTable table;

  public ShortBodies(ConnectionTable table, Handler next) {
    super(next);
    this.table = table;
  }

  @Override
  public boolean handle(Request request, Response response, Callback callback) throws Exception {
    // A stream of HTTP/2 may have a body with no header that says so.
    if (request.getLength() <= 0
        && !request.getHeaders().contains(HttpHeader.TRANSFER_ENCODING)
        && request.getConnectionMetaData().getHttpVersion() != HttpVersion.HTTP_2) {
      return super.handle(request, response, callback);
    }
    new Reading(request, response, callback).run();
    return true;
  }

  private final class Reading implements Runnable {
    private final Request request;
    private final Request timed;
    private final Response response;
    private final Callback callback;
    private final ByteArrayOutputStream body = new ByteArrayOutputStream(0);

    Reading(Request request, Response response, Callback callback) {
      this.request = request;
      this.timed = new TimedBody(request, table.limits().headTimeout());
      this.response = response;
      this.callback = Callback.from(() -> hold(-body.size()), callback);
    }

    @Override
    public void run() {
      try {
        if (request.getLength() > MAX_SIZE) {
          refuse(413);
        } else {
          readOn();
        }
      } catch (Exception | Error e) {
        callback.failed(e);
      }
    }

    private void readOn() throws Exception {
      for (Content.Chunk chunk = timed.read(); chunk != null; chunk = timed.read()) {
        if (Content.Chunk.isFailure(chunk)) {
          fail(chunk.getFailure());
          return;
        }
        boolean fits = chunk.remaining() <= MAX_SIZE - body.size();
        if (fits && chunk.hasRemaining()) {
          hold(chunk.remaining());
          BufferUtil.writeTo(chunk.getByteBuffer(), body);
        }
        chunk.release();
        if (!fits) {
          refuse(413);
          return;
        }
        if (chunk.isLast()) {
          if (!getHandler()
              .handle(
                  body.size() == 0 ? request : new Buffered(request, body.toByteArray()),
                  response,
                  callback)) {
            refuse(404);
          }
          return;
        }
      }
      timed.demand(this);
    }

    private void fail(Throwable cause) {
      if (cause instanceof SocketTimeoutException || cause instanceof TimeoutException) {
        refuse(408);
      } else {
        callback.failed(cause);
      }
    }

    private void refuse(int status) {
      Response.writeError(request, response, callback, status);
    }

    /**
     * Charges three bytes for each byte of the body, as the buffer grows by doubling and is then
     * copied.
     */
    private void hold(int bytes) {
      if (bytes != 0) {
        LimitedEndPoint.accountOf(request).hold(3L * bytes);
      }
    }
  }

  /** A request whose body is read again from memory. */
  private static final class Buffered extends Request.Wrapper {
    private final AtomicReference<Content.@Nullable Chunk> unread;

    Buffered(Request request, byte[] body) {
      super(request);
      this.unread = new AtomicReference<>(Content.Chunk.from(ByteBuffer.wrap(body), false));
    }

    @Override
    public Content.@Nullable Chunk read() {
      Content.Chunk chunk = unread.getAndSet(null);
      return chunk != null ? chunk : super.read();
    }
  }
}
