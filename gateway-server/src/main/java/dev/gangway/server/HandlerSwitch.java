package dev.gangway.server;

import static java.util.Objects.requireNonNull;

import dev.gangway.listener.RequestCounter;
import java.io.Closeable;
import java.io.IOException;
import java.util.concurrent.atomic.LongAdder;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/**
 * Passes each request to the current one of a series of handlers. A request stays with the handler
 * that it began in, so a change of settings cuts nothing. It is safe for many threads.
 */
public final class HandlerSwitch extends Handler.Abstract.NonBlocking {
  /** One handler of the series. */
  public final class Version implements Closeable {
    private final Handler handler;
    private final Runnable onActivation;
    private final LongAdder requests = new LongAdder();
    private final Runnable ended = requests::decrement;

    private Version(Handler handler, Runnable onActivation) {
      this.handler = handler;
      this.onActivation = onActivation;
    }

    /** Gives it all requests from now on. */
    public void activate() {
      onActivation.run();
      current = this;
    }

    /** Whether it has no request. Once it has been replaced, it never gets another. */
    public boolean isIdle() {
      return requests.sum() <= 0;
    }

    @Override
    public void close() throws IOException {
      try {
        handler.stop();
      } catch (Exception e) {
        throw new IOException("a handler did not stop cleanly", e);
      }
    }
  }

  private final Server jetty;
  private volatile @Nullable Version current;

  HandlerSwitch(Server jetty) {
    this.jetty = jetty;
  }

  /**
   * Starts a handler, which gets no request yet. It must not block, and must take every request.
   */
  Version prepare(Handler handler, Runnable onActivation) throws IOException {
    try {
      handler.setServer(jetty);
      handler.start();
    } catch (Exception e) {
      throw new IOException("a handler did not start: " + e.getMessage(), e);
    }
    return new Version(handler, onActivation);
  }

  @Override
  public boolean handle(Request request, Response response, Callback callback) {
    Version version = enter();
    Callback counted = RequestCounter.once(version.ended, callback);
    try {
      if (!version.handler.handle(request, response, counted)) {
        Response.writeError(request, response, counted, 404);
      }
    } catch (Exception | Error e) {
      counted.failed(e);
    }
    return true;
  }

  /**
   * Counts a request first and looks again afterwards, so that no version that was found idle gets
   * one.
   */
  private Version enter() {
    while (true) {
      Version version = requireNonNull(current);
      version.requests.increment();
      if (version.equals(current)) {
        return version;
      }
      version.requests.decrement();
    }
  }
}
