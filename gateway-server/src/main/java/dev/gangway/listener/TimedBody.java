package dev.gangway.listener;

import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.util.thread.Invocable;
import org.jspecify.annotations.Nullable;

/**
 * A request whose body must arrive at a minimum rate. All waits for the body together may last the
 * grace period plus one second for each KiB received, so a client cannot keep the request open by
 * trickling. A client that sends nothing at all is left to the idle timeout.
 */
public final class TimedBody extends Request.Wrapper {
  private static final long NANOS_FOR_EACH_BYTE = Duration.ofSeconds(1).toNanos() >> 10;

  private final ClientConnection account;
  private final AtomicLong nanosLeft;

  public TimedBody(Request request, Duration grace) {
    super(request);
    this.account = LimitedEndPoint.accountOf(request);
    this.nanosLeft = new AtomicLong(grace.toNanos());
  }

  @Override
  public Content.@Nullable Chunk read() {
    if (nanosLeft.get() < 0) {
      return Content.Chunk.from(
          new SocketTimeoutException("the request's body comes too slowly"), true);
    }
    Content.Chunk chunk = super.read();
    if (chunk != null) {
      nanosLeft.addAndGet(NANOS_FOR_EACH_BYTE * chunk.remaining());
      account.consumed(chunk.remaining());
    }
    return chunk;
  }

  @Override
  public void demand(Runnable reader) {
    long began = System.nanoTime();
    account.countWaits(1);
    super.demand(
        Invocable.from(
            Invocable.getInvocationType(reader),
            () -> {
              account.countWaits(-1);
              nanosLeft.addAndGet(began - System.nanoTime());
              reader.run();
            }));
  }
}
