package dev.gangway.conformance.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.Socket;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;

/**
 * Clients that ask for one thing again and again, and never try a request twice. Half of them keep
 * their connection until the server tells them to close it.
 */
public final class SteadyLoad implements AutoCloseable {
  private static final int CLIENTS = 4;
  private static final int MAX_REQUESTS = 200_000;

  private final ExecutorService threads = Executors.newFixedThreadPool(CLIENTS);
  private final AtomicInteger answered = new AtomicInteger();
  private final Queue<String> losses = new ConcurrentLinkedQueue<>();
  private volatile boolean stopped;

  public SteadyLoad(Client client, String target, String body) {
    for (int i = 0; i < CLIENTS; i++) {
      boolean keepAlive = i % 2 == 0;
      threads.execute(
          () -> {
            while (isWanted()) {
              converse(client, target, body, keepAlive);
            }
          });
    }
  }

  /** Waits until a few hundred more requests have been answered. */
  public void awaitMore() throws Exception {
    int goal = answered.get() + 200;
    Await.until("more requests are answered", () -> answered.get() >= goal || !losses.isEmpty());
  }

  /** Stops, and fails if any request was lost. */
  @Override
  public void close() throws InterruptedException {
    stopped = true;
    threads.shutdown();
    assertThat(threads.awaitTermination(2, TimeUnit.MINUTES)).isTrue();
    assertThat(losses).as("the requests that were lost among %d", answered.get()).isEmpty();
  }

  private boolean isWanted() {
    return !stopped && losses.isEmpty() && answered.get() < MAX_REQUESTS;
  }

  private void converse(Client client, String target, String body, boolean keepAlive) {
    try (Socket socket = client.connect()) {
      Response response;
      do {
        LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(2));
        response =
            client.send(
                socket, "GET", target, "Connection: " + (keepAlive ? "keep-alive" : "close"));
        response.expect(200).expectBody(body);
        answered.incrementAndGet();
      } while (isWanted() && !String.valueOf(response.header("Connection")).contains("close"));
    } catch (IOException | AssertionError e) {
      losses.add(e.toString());
    }
  }
}
