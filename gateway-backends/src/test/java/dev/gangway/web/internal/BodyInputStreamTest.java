package dev.gangway.web.internal;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.limits.Throttle;
import java.nio.channels.AsynchronousCloseException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.io.Content;
import org.junit.jupiter.api.Test;

class BodyInputStreamTest {
  @Test
  void closingWakesAReaderEvenIfItTakesTheEndOfTheBodyFromUnderIt() throws Exception {
    CountDownLatch waiting = new CountDownLatch(1);
    Content.Source endsUnannounced =
        new Content.Source() {
          @Override
          public Content.Chunk read() {
            return waiting.getCount() == 0 ? Content.Chunk.EOF : null;
          }

          @Override
          public void demand(Runnable callback) {
            waiting.countDown();
          }

          @Override
          public void fail(Throwable failure) {}
        };
    BodyInputStream body =
        new BodyInputStream(
            new HttpClient().newRequest("http://127.0.0.1:9"),
            endsUnannounced,
            bytes -> {},
            new Throttle());
    FutureTask<Integer> reader = new FutureTask<>(body::read);
    DaemonThreads.named("reader").newThread(reader).start();
    waiting.await();
    body.close();
    assertThatThrownBy(() -> reader.get(1, TimeUnit.MINUTES))
        .hasCauseInstanceOf(AsynchronousCloseException.class);
  }
}
