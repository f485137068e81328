package dev.gangway.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.thread.QueuedThreadPool;
import org.junit.jupiter.api.Test;

class ListenerProbeTest {
  @Test
  void itFailsWhileNoWorkerIsFreeAndOnceTheListenerHasStopped() throws Exception {
    QueuedThreadPool threads = new QueuedThreadPool(4);
    threads.setReservedThreads(0);
    ServerConnector connector = new ServerConnector(new Server(threads), 1, 1);
    connector.setHost("127.0.0.1");
    connector.getServer().addConnector(connector);
    connector.getServer().start();
    CountDownLatch released = new CountDownLatch(1);
    try {
      assertThat(ListenerProbe.fault(connector, Duration.ofMinutes(1))).isEmpty();
      for (int i = 0; i < 4; i++) {
        threads.execute(new FutureTask<>(() -> released.await(1, TimeUnit.HOURS)));
      }
      assertThat(ListenerProbe.fault(connector, Duration.ofMillis(50)).orElseThrow())
          .contains("no thread");
      released.countDown();
      assertThat(ListenerProbe.fault(connector, Duration.ofMinutes(1))).isEmpty();
    } finally {
      released.countDown();
      connector.getServer().stop();
    }
    assertThat(ListenerProbe.fault(connector, Duration.ZERO)).contains("the listener has stopped");
  }
}
